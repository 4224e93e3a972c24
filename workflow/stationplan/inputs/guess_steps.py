"""Guesses which columns of a dispatch log hold its timestamps, when the headers are unfamiliar.

The "steps" of a call are those in `STEPS`: received (`date`), dispatched, en route, on scene and
cleared. The words of a header suggest a step, and the order of the timestamps must agree. A "stamp"
in a name here is a column of timestamps.
"""

import re
from itertools import pairwise

import numpy as np

from stationplan.arrays import Array
from stationplan.inputs.tables.guess import Guess, numbers_in
from stationplan.inputs.values.columns import fold, words_of
from stationplan.inputs.values.dates import DAY, Timestamps, try_timestamps
from stationplan.inputs.values.durations import split_unit
from stationplan.inputs.values.table import Table
from stationplan.words import listed, sentences

# For each step, a pattern for the words that suggest that step in a header.
_HINTS = {
    "date": r"rece?i?v|rcv|creat|entry|entered|report|psap|pick ?up|^call (date|time|dt)",
    "dispatched": r"disp|\bdsp|mobili[sz]|alarm|alert|notif|assign|tone|\bpage|despach",
    "en_route": r"\benr|en route|respond|mobile\b|\broll|ausger|ausruck|salida",
    "on_scene": r"scene|arriv|\barr?v?\b|\bons\b|onsc|(on|at) ?loc|eintreff|llegad",
    "cleared": r"clear|\bclr|avail|in ?serv|clos|complet|releas|\bfree|finish",
}
STEPS = list(_HINTS)
# A header with one of these words gives the time of an event that is not in `STEPS`, such as the
# arrival at hospital.
_OTHER_EVENTS = r"hosp|dest|patient|\bpt\b|facility|quarters|transport|le(ft|av)|depart|stag|cancel"
_DURATIONS = {"travel_minutes": r"travel|driv", "response_minutes": r"respon|attend"}
_CALL_NUMBER_HEADER = (
    r"(master|cad|fire)?(incident|inci?|call|event|run)(num|number|no|nbr|id|key|ref)"
)
_LOOKS_LIKE_A_STAMP = re.compile(r"\d[:h]\d\d|\d{10}|^\d{5}[.,]\d|\d \d\d?\.\d\d")
_MOST_ROWS = 0.8  # a test of a column must hold for this share of its rows
# The columns from which a call's time comes. If one of these is ambiguous, the user is told.
_MEASURED = ("dispatched", "en_route", "on_scene", *_DURATIONS)
_LONG_STEP_MINUTES = 8  # longer than most trips to a call, and shorter than most jobs


def guess_steps(sample: Table, known: dict[str, str]) -> Guess:
    """Guess a log's further columns from a `sample` of its rows.

    `known` gives the headers found so far, by our name for each column. In the result, `sure`
    guesses are used, `likely` guesses are only offered to the user, and `doubt` describes any
    ambiguity.
    """
    unused_headers = [header for header in sample.columns if header not in known.values()]
    guess = Guess()
    if "call" not in known:
        numbers = [
            h
            for h in unused_headers
            if re.fullmatch(_CALL_NUMBER_HEADER, fold(h)) and _mostly_differs(sample, h)
        ]
        _record_guess(guess, "call", numbers)
    if known.keys() & {"minutes", *_DURATIONS} and "on_scene" not in known:
        return guess
    # Find the columns of timestamps, and how many minutes each usually lies after the earliest.
    stamps = _timestamp_columns(
        sample, [known[step] for step in STEPS[1:] if step in known], unused_headers
    )
    lag_minutes = _minutes_after_the_first(stamps)
    unassigned = [
        h for h in lag_minutes if h in unused_headers and not re.search(_OTHER_EVENTS, words_of(h))
    ]
    steps = {step: known[step] for step in STEPS if known.get(step) in lag_minutes}
    for step in reversed(STEPS):  # later steps go first, so "dispatch cleared" is read as cleared
        hinted = [h for h in unassigned if re.search(_HINTS[step], words_of(h))]
        unassigned = [h for h in unassigned if h not in hinted]
        if step not in known:
            fitting = [h for h in hinted if _in_order(steps | {step: h}, lag_minutes)]
            _record_guess(guess, step, fitting)
            steps |= {step: fitting[0]} if fitting else {}
    _by_order_alone(guess, steps, unassigned, lag_minutes)
    if guess.doubt:  # if any step is ambiguous, no line is offered for pasting
        guess.likely.clear()
    if len(lag_minutes) > 1:
        lags = listed((f"'{header}' {lag:.1f}" for header, lag in lag_minutes.items()), 15)
        guess.stamps = (
            "The log's timestamp columns, each with its usual minutes after the earliest one, "
            f"are: {lags}."
        )
    # If the call's timestamp has no dates, it is our column `time`, and not `date`.
    if (received := guess.sure.get("date")) and np.isnan(stamps[received].day).all():
        del guess.sure["date"]
        guess.sure |= {} if "time" in known else {"time": received}
    # With no arrival time, look for durations. Otherwise look for a date, if no timestamp has one.
    if "on_scene" not in known | guess.sure:
        for name, hint in _DURATIONS.items():
            _record_guess(
                guess,
                name,
                [h for h in unused_headers if h not in stamps and _is_a_duration(sample, h, hint)],
            )
    elif "date" not in known | guess.sure and all(np.isnan(s.day).all() for s in stamps.values()):
        days = [
            h
            for h in unused_headers
            if "date" in fold(h) and (try_timestamps(sample, h).day > 0).any()
        ]
        guess.sure |= {"date": days[0]} if days else {}
    return guess


def _record_guess(guess: Guess, name: str, headers: list[str]) -> None:
    """Record a sure guess if one header fits the column `name`, or a doubt if several do."""
    if len(headers) == 1:
        guess.sure[name] = headers[0]
    elif headers and name in _MEASURED:
        guess.doubt = sentences(
            guess.doubt, f"Any of {listed(map(repr, headers))} could be {name}."
        )


def _mostly_differs(sample: Table, header: str) -> bool:
    """Return whether a column has enough distinct values to be the call number."""
    return len(set(sample.texts(header))) > len(sample.rows) / 6


def _is_a_duration(sample: Table, header: str, hint: str) -> bool:
    is_time = split_unit(header)[1] or "time" in fold(header)
    return bool(
        is_time and re.search(hint, fold(header)) and (numbers_in(sample, header) > 0).any()
    )


def _timestamp_columns(
    sample: Table, known_headers: list[str], unused_headers: list[str]
) -> dict[str, Timestamps]:
    """Parse those of the given columns whose cells are mostly timestamps with a time of day."""
    stamps = {}
    for header in (*known_headers, *unused_headers):
        filled = [text for text in sample.texts(header) if any(map(str.isdigit, text))]
        if any(map(_LOOKS_LIKE_A_STAMP.search, filled[:5])):
            parsed = try_timestamps(sample, header)
            if (parsed.second > 0).sum() >= _MOST_ROWS * len(filled):
                stamps[header] = parsed
    return stamps


def _minutes_between(first: Timestamps, then: Timestamps) -> Array:
    """Return the minutes from `first` to `then` in the rows with both, even across midnight."""
    gaps = ((then.second - first.second + DAY / 2) % DAY - DAY / 2) / 60
    return np.where(np.abs(then.day - first.day) > 1, np.inf, gaps)[~np.isnan(gaps)]


def _minutes_after_the_first(stamps: dict[str, Timestamps]) -> dict[str, float]:
    """Return the median minutes from the earliest column of timestamps to each column, in order.

    Only the largest group of columns that mostly lie within three hours of one of them is used.
    """
    groups: list[dict[str, float]] = [{}]
    for anchor in stamps.values():
        gaps = {header: _minutes_between(anchor, other) for header, other in stamps.items()}
        groups.append(
            {
                header: float(np.median(gap))
                for header, gap in gaps.items()
                if len(gap) and (np.abs(gap) < 180).mean() >= _MOST_ROWS
            }
        )
    group = max(groups, key=len)
    return {h: group[h] - min(group.values()) for h in sorted(group, key=group.__getitem__)}


def _in_order(steps: dict[str, str], lag_minutes: dict[str, float]) -> bool:
    """Return whether the columns chosen for these steps follow each other in the order of STEPS."""
    return all(a <= b for a, b in pairwise(lag_minutes[steps[s]] for s in STEPS if s in steps))


def _by_order_alone(
    guess: Guess, steps: dict[str, str], unassigned: list[str], lag_minutes: dict[str, float]
) -> None:
    """Guess the steps of columns whose headers give no hint, from the order of their times.

    A guess is sure only if no other reading fits.
    """
    # A timestamp between the dispatch and the arrival is the time of setting off.
    if "en_route" not in steps and steps.keys() >= {"dispatched", "on_scene"}:
        low = lag_minutes[steps["dispatched"]]
        high = lag_minutes[steps["on_scene"]]
        _record_guess(
            guess, "en_route", [h for h in unassigned[::-1] if low < lag_minutes[h] < high]
        )
    # Five unnamed timestamps are the five steps if their gaps look like those of a call: two short
    # gaps (handling and turnout), a longer gap (travel), and a long last gap (work on scene).
    gaps = np.diff([lag_minutes[header] for header in unassigned])
    if (
        not steps
        and len(unassigned) == len(STEPS)
        and gaps[:2].max() < min(gaps[2], 3) < gaps[3] / 2
    ):
        guess.sure |= dict(zip(STEPS, unassigned, strict=True))
    elif len(lag_minutes) > 1 and unassigned:
        _by_the_length_of_steps(guess, steps, unassigned, lag_minutes)


def _by_the_length_of_steps(
    guess: Guess, steps: dict[str, str], unassigned: list[str], lag_minutes: dict[str, float]
) -> None:
    """Guess the arrival as the timestamp before the long last step, which is the work on scene.

    An ambulance's ride to hospital is a long step too. So the arrival is ambiguous if there is an
    earlier long step, or if over two timestamps come before the arrival.
    """
    in_time_order = [header for header in lag_minutes if header != steps.get("date")]
    is_long = np.diff([lag_minutes[header] for header in in_time_order]) > _LONG_STEP_MINUTES
    ends_a_job = len(in_time_order) > 2 and is_long[-1]
    arrival = len(in_time_order) - 1 - int(ends_a_job)
    if "on_scene" in steps:
        arrival = in_time_order.index(steps["on_scene"])
    elif is_long[:-1].any() or arrival > 2:
        guess.doubt = sentences(
            guess.doubt, "More than one of its timestamps could be the arrival on scene."
        )
        return
    # Name the timestamps backwards from the arrival.
    names = ["on_scene", "en_route", "dispatched"] if arrival > 1 else ["on_scene", "dispatched"]
    header_of_step = dict(zip(names, in_time_order[arrival::-1], strict=False))
    if ends_a_job:
        header_of_step["cleared"] = in_time_order[-1]
    for step in STEPS:
        if header_of_step.get(step) in unassigned and step not in steps | guess.sure:
            guess.likely[step] = header_of_step[step]
