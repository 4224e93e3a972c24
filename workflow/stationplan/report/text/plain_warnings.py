"""Rewrite a warning for the brief, in words that a councillor understands.

The report gives each warning in full, with a fix that names keys of the city file. The brief keeps
what the warning says about the problem, drops the fix, and replaces our technical terms.
"""

import re

from stationplan.results.outcome import Outcome
from stationplan.words import sentences

# This matches the space between two sentences: after a full stop, before a capital, a key or a
# file's name, and not inside backticks.
_SENTENCE_ENDS = re.compile(r"(?<=[.?]) (?=[A-Z`]|\w+\.csv)(?=(?:[^`]*`[^`]*`)*[^`]*$)")
_CLAUSE_ENDS = re.compile(r"[:;] |, (?=unless|or else)")
_INSTRUCTION = re.compile(r"(To|If|In that case|Also|Check|Give|See|Look|Add|Set|Or)\b")
_OUR_FILES = re.compile(r"summary\.csv|demand_places\.csv|_from_osm\.csv beside")
_IDS_OF_SQUARES = re.compile(r"(?<=of the grid) \([^)]*\)")
_KEYS = {
    "known": "the published record",
    "area": "study area",
    "test_from": "the date of the test",
    "speeds.unpaved_factor": "the slower speed on unpaved roads",
    "groups": "a group of people",
}


def plain_warning(outcome: Outcome, warning: str) -> str:
    """Return a warning without the sentences that only tell an analyst which keys to write."""
    if warning == outcome.city.note:  # the user's own words
        return warning
    first, *later = _SENTENCE_ENDS.split(_IDS_OF_SQUARES.sub("", warning))
    other_runs = [f"'{run.name}'" for run in outcome.runs if run is not outcome.briefed]
    later = [
        _without_its_fix(sentence)
        for sentence in later
        if not (_OUR_FILES.search(sentence) or any(name in sentence for name in other_runs))
    ]
    return in_plain_terms(outcome, sentences(first, *later))


def _without_its_fix(sentence: str) -> str:
    """Return a sentence without the clause that names a key, and without any later clause.

    Return '' if the whole sentence is an instruction, or if its first clause names the key.
    """
    if "`" not in sentence:
        return sentence
    ends = list(_CLAUSE_ENDS.finditer(sentence.partition("`")[0]))
    if not ends or _INSTRUCTION.match(sentence):
        return ""
    return f"{sentence[: ends[-1].start()]}."


def in_plain_terms(outcome: Outcome, text: str) -> str:
    """Return a text with everyday words in place of our terms and keys."""
    noun = outcome.counted
    for run in outcome.runs:
        plan = "this plan" if run is outcome.briefed else "another plan of the study"
        text = text.replace(f"The run '{run.name}' stopped", "The search stopped")
        text = re.sub(rf"([Tt]he plan of )?([Tt]he run )?'{re.escape(run.name)}'", plan, text)
    for pattern, words in (
        (r"`([^`]*)`", lambda key: _KEYS.get(key[1], "a setting of the study")),
        (
            r"\b(of|the) (the )?demand\b(?!\S*\.\w)",
            lambda of: f"{'of ' * (of[1] == 'of')}the {noun}",
        ),
        ("Some demand lies", lambda _: f"Part of the {noun} lies"),
        ("no demand at all", lambda _: f"none of the {noun}"),
        (r"\bno demand\b", lambda _: f"no {noun}"),
        (r"\bcovered\b", lambda _: "reached in time"),
        (r"\bcover\b", lambda _: "reach"),
        (r"\bcovers(?= \d)", lambda _: "reaches"),
        (r"\b(the|zone's) standard\b", lambda of: f"{of[1]} time limit"),
        (r"\b[Uu]nit(s?)\b(?! of the times)", lambda unit: f"vehicle{unit[1]}"),
        (r"\bmap times\b", lambda _: "driving times"),
        (r"\bheld-out calls\b", lambda _: "calls that were set aside as a test"),
        (r"\b(\d\S*) points\b", lambda gain: f"{gain[1]} in 100"),
    ):
        text = re.sub(pattern, words, text)
    return re.sub(
        r"(^|\. )(the |this |another |a |vehicle)", lambda start: start[1] + start[2].title(), text
    )
