"""Interprets the one-way codes of a layer of street centre lines.

Layers use different codings, so the meaning of a letter depends on the other codes in the column.
"""

from collections import Counter

from stationplan import warn
from stationplan.config.city import Direction
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml, counted, listed

_USUAL_CODES: dict[Direction, str] = {
    "forward": "yes y true 1 ft f w with forward + one-way oneway",
    "backward": "-1 tf t a against backward reverse -",
    "both": "no n false 0 b both tw two-way twoway 2",
    "closed": "nv",
}
_USUAL = {code: way for way, codes in _USUAL_CODES.items() for code in codes.split()}
CLOSED = "closed"  # replaces the oneway tag of a line that is closed in both directions
_FEW = 0.1  # with only T and F, a smaller share of empty cells makes the coding ambiguous
_TAGS = {"forward": "yes", "backward": "-1", "both": "no", "closed": CLOSED}
_WORDS = {
    "forward": "one-way along the line",
    "backward": "one-way against the line",
    "both": "two-way",
    "closed": "closed",
}


def oneway_tags(table: Table, given: dict[str, Direction]) -> list[str]:
    """Return each line's oneway tag, or 'closed'. `given` are the user's meanings of codes."""
    texts = table.texts("oneway")
    codes = [_code(text) for text in texts]
    counts = Counter(codes)
    spelt = dict(zip(codes, texts, strict=True))
    stated = {_code(code): way for code, way in given.items()}
    # Guess each code's meaning, and let the user's `directions` override the guess. Refuse the
    # layer if a code is still unknown or ambiguous.
    meanings, doubtful = _guess_meanings(counts)
    meanings |= stated
    unknown = counts.keys() - meanings.keys()
    in_doubt = doubtful - stated.keys()
    for unsettled, problem in (
        (unknown, "the code is not a known direction"),
        (in_doubt, "the code could mean more than one direction"),
    ):
        if unsettled:
            blanks = ", ".join(
                f"{as_yaml(spelt[code])}: ..." for code in sorted(unknown | in_doubt)
            )
            tally = (f"{spelt[code]!r} on {count:,}" for code, count in counts.most_common())
            table.refuse(
                [i for i, code in enumerate(codes) if code in unsettled],
                f"{problem}. The layer has these codes, each with its number of streets: "
                f"{listed(tally, 12)}. Look at a street that you know, and fill in `directions: "
                f"{{{blanks}}}` beside `file:`. For each code, write forward (one-way along the "
                "line), backward, both or closed.",
                "oneway",
            )
    if "oneway" in table.columns:
        taken = (
            f"{repr(spelt[code]) if code else 'an empty cell'} as {_WORDS[meanings[code]]} "
            f"({counted(count, 'line')})"
            for code, count in counts.most_common()
        )
        warn.note(
            f"{table.source.path.name}: under '{table.headers['oneway']}', stationplan read "
            f"{listed(taken, 12, '; ')}. If that is wrong, set `directions`."
        )
    return [_TAGS[meanings[code]] for code in codes]


def _code(text: str) -> str:
    code = loose(text).replace(" ", "-")
    return "" if code in NOTHING and code not in _USUAL else code


def _guess_meanings(counts: Counter[str]) -> tuple[dict[str, Direction], set[str]]:
    """Return the likeliest meaning of each code, and the codes whose meaning is ambiguous."""
    seen = set(counts)
    commonest = counts.most_common(1)[0][0]
    meanings: dict[str, Direction] = _USUAL | {"": "both"}
    doubtful = set()
    # The meaning of T depends on the other codes. With W, A, FT or TF, T means two-way. With only
    # F, T means true, so the line is one-way. With F and B (both), T means one-way against the
    # line.
    if "t" in seen and seen & {"w", "a", "with", "against", "ft", "tf"}:
        meanings["t"] = "both"
    elif seen == {"t", "f"}:
        meanings |= {"t": "forward", "f": "both"}
    elif seen == {"t", "f", ""}:  # a few empty cells may be gaps among true and false
        doubtful |= {"t", "f"} if counts[""] < _FEW * counts.total() else set()
    elif seen & {"t", "f"} and meanings.get(commonest) != "both" and "b" not in seen:
        doubtful |= seen & {"t", "f"}
    elif "t" in seen and not seen & {"f", "b"}:
        doubtful.add("t")
    # B and 2 usually mean two-way. If another code already means two-way, they may mean backward.
    for code, forward_code in (("b", "f"), ("2", "1")):
        other_two_way_codes = {other for other in seen - {code} if meanings.get(other) == "both"}
        has_backward = any(meanings.get(other) == "backward" for other in seen)
        is_on_most = 2 * counts[code] > counts.total()  # a code on most streets must mean two-way
        two_way_has_another_code = commonest in other_two_way_codes or "0" in other_two_way_codes
        if (
            {code, forward_code} <= seen
            and two_way_has_another_code
            and not has_backward
            and not is_on_most
        ):
            meanings[code] = "backward"
            doubtful.add(code)
    if seen & {"ft", "tf"} and "b" not in seen and 3 * counts[""] >= max(2 * counts["n"], 1):
        meanings["n"] = "closed"  # Esri's coding, in which an empty cell is two-way
    return meanings, doubtful
