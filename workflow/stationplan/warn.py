"""Warnings for the user. Any code may raise one, and the job that it runs in collects them.

    with warn.collected() as warnings:
        ...  # warn.note("...") or warn.alarm("..."), at any depth
    places.alarms = warnings.alarms

One that nothing collects becomes a warning of Python's, so that none is lost.
"""

import warnings as python_warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Warnings:
    """Each text stands once, in the order in which they were raised."""

    alarms: list[str] = field(default_factory=list)  # doubts that could overturn the study
    notes: list[str] = field(default_factory=list)  # all others

    def pass_on(self) -> None:
        """Raise them again, for the collector that is now at work."""
        for text in self.alarms:
            alarm(text)
        for text in self.notes:
            note(text)


_collector: ContextVar[Warnings | None] = ContextVar("collector", default=None)


def alarm(text: str) -> None:
    """Warn of something that could overturn the study. It is shown first, and on the terminal."""
    collector = _collector.get()
    _add(text, collector.alarms if collector else None)


def note(text: str) -> None:
    """Warn of something that the user should know, and that is unlikely to change the answer."""
    collector = _collector.get()
    _add(text, collector.notes if collector else None)


def alarm_or_note(is_weighty: bool, text: str) -> None:
    if is_weighty:
        alarm(text)
    else:
        note(text)


def alarms_so_far() -> list[str]:
    collector = _collector.get()
    return collector.alarms if collector else []


def _add(text: str, texts: list[str] | None) -> None:
    if texts is None:
        python_warnings.warn(text, stacklevel=3)
    elif text not in texts:
        texts.append(text)


@contextmanager
def collected() -> Iterator[Warnings]:
    """Yield what takes the block's warnings. They reach no outer block unless passed on."""
    warnings = Warnings()
    token = _collector.set(warnings)
    try:
        yield warnings
    finally:
        _collector.reset(token)


def silenced() -> AbstractContextManager[Warnings]:
    """Drop the block's warnings, where it reads again what another job warns of."""
    return collected()


@contextmanager
def unless_it_fails() -> Iterator[None]:
    """Keep the block's warnings only if it ends well, for work that may be tried again."""
    with collected() as warnings:
        yield
    warnings.pass_on()
