"""Pastes back every `columns` or `directions` line that an error offers, in any test."""

import re
import sys

import yaml

from stationplan.errors import InputError
from stationplan.inputs.tables import rules

_LINE = re.compile(r"`(\w+: [^`]*)`")
_FILLED_IN = re.compile(r"`(?:columns|directions): \{(?![^`]*(?:\.\.\.|your header))")
_READ = rules.read_by_the_rules


def watch(monkeypatch):
    """Return a function that gives each offer which has not been pasted back and accepted."""
    offered = set()
    accepted = set()

    def noting(error, *arguments):
        Exception.__init__(error, *arguments)
        if arguments and (offer := _FILLED_IN.search(str(arguments[0]))):
            offered.add(_line_at(offer))

    def pasting_back(reader, source, read, needed):
        try:
            return _READ(reader, source, read, needed)
        except InputError as error:
            if offer := _FILLED_IN.search(str(error)):
                lines = _LINE.findall(str(error).partition("add beside `file:`")[2])
                keys = source.model_dump(exclude_unset=True) | yaml.safe_load("\n".join(lines))
                try:
                    _READ(reader, type(source).model_validate(keys), read, needed)
                except InputError as refusal:
                    raise AssertionError(f"{error}\nwas refused: {refusal}") from None
                accepted.add(_line_at(offer))
            raise

    monkeypatch.setattr(InputError, "__init__", noting)
    for name, module in list(sys.modules.items()):
        if name.startswith("stationplan.") and vars(module).get("read_by_the_rules") is _READ:
            monkeypatch.setattr(module, "read_by_the_rules", pasting_back)
    return lambda: offered - accepted


def _line_at(offer):
    return offer.string[offer.start() :].split("`")[1]
