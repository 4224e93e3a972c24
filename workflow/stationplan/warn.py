"""Collects warnings for the user. Any code may raise a warning, and its job collects it.

An alarm is a major warning, which could change the decision. A note is any other warning.

    with warn.collected() as warnings:
        ...  # warn.note("...") or warn.alarm("..."), at any depth
    places.alarms = warnings.alarms

A warning that is raised outside such a block becomes a Python warning, so that it is not lost.
"""

import warnings as python_warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Warnings:
    """The collected warnings, in the order in which they were raised and without repeats."""

    alarms: list[str] = field(default_factory=list)  # major warnings
    notes: list[str] = field(default_factory=list)  # all other warnings

    def pass_on(self) -> None:
        """Raise these warnings again, so that the current collector receives them."""
        for text in self.alarms:
            alarm(text)
        for text in self.notes:
            note(text)


_collector: ContextVar[Warnings | None] = ContextVar("collector", default=None)


def alarm(text: str) -> None:
    """Raise `text` as a major warning, which is shown first and also in the terminal."""
    collector = _collector.get()
    _add(text, collector.alarms if collector else None)


def note(text: str) -> None:
    """Raise `text` as a minor warning: worth knowing, but unlikely to change the answer."""
    collector = _collector.get()
    _add(text, collector.notes if collector else None)


def alarm_or_note(is_major: bool, text: str) -> None:
    """Raise `text` as a major warning if `is_major`, and otherwise as a minor warning."""
    if is_major:
        alarm(text)
    else:
        note(text)


def alarms_so_far() -> list[str]:
    """Return the major warnings that the current collector holds."""
    collector = _collector.get()
    return collector.alarms if collector else []


def _add(text: str, texts: list[str] | None) -> None:
    if texts is None:
        python_warnings.warn(text, stacklevel=3)
    elif text not in texts:
        texts.append(text)


@contextmanager
def collected() -> Iterator[Warnings]:
    """Collect the block's warnings. An outer block gets them only through `pass_on`."""
    warnings = Warnings()
    token = _collector.set(warnings)
    try:
        yield warnings
    finally:
        _collector.reset(token)


def silenced() -> AbstractContextManager[Warnings]:
    """Drop the block's warnings. Use this to reread an input that another job warns about."""
    return collected()


@contextmanager
def unless_it_fails() -> Iterator[None]:
    """Keep the block's warnings only if it raises no error. Use this for work that is retried."""
    with collected() as warnings:
        yield
    warnings.pass_on()
