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
_OTHER_LEGS = r"hosp|dest|patient|\bpt\b|facility|quarters|transport|le(ft|av)|depart|stag|cancel"
_DURATIONS = {"travel_minutes": r"travel|driv", "response_minutes": r"respon|attend"}
_CALL = r"(master|cad|fire)?(incident|inci?|call|event|run)(num|number|no|nbr|id|key|ref)"
_LOOKS_LIKE_A_STAMP = re.compile(r"\d[:h]\d\d|\d{10}|^\d{5}[.,]\d|\d \d\d?\.\d\d")
_MOST_ROWS = 0.8  # a test of a column must hold for this share of its rows
# The columns from which a call's time comes. If one of these is ambiguous, the user is told.
_MEASURED = ("dispatched", "en_route", "on_scene", *_DURATIONS)
_LONG_STEP_MINUTES = 8  # longer than most trips to a call, and shorter than most jobs


def guess_steps(sample: Table, known: dict[str, str]) -> Guess:
    """`known` are the headers that are taken already, by our names."""
    free = [header for header in sample.columns if header not in known.values()]
    guess = Guess()
    if "call" not in known:
        numbers = [h for h in free if re.fullmatch(_CALL, fold(h)) and _mostly_differs(sample, h)]
        _offer(guess, "call", numbers)
    if known.keys() & {"minutes", *_DURATIONS} and "on_scene" not in known:
        return guess
    stamps = _stamps(sample, [known[step] for step in STEPS[1:] if step in known], free)
    minutes = _minutes_after_the_first(stamps)
    open_ = [h for h in minutes if h in free and not re.search(_OTHER_LEGS, words_of(h))]
    steps = {step: known[step] for step in STEPS if known.get(step) in minutes}
    for step in reversed(STEPS):  # the last step named wins: "dispatch cleared"
        hinted = [h for h in open_ if re.search(_HINTS[step], words_of(h))]
        open_ = [h for h in open_ if h not in hinted]
        if step not in known:
            fitting = [h for h in hinted if _in_order(steps | {step: h}, minutes)]
            _offer(guess, step, fitting)
            steps |= {step: fitting[0]} if fitting else {}
    _by_order_alone(guess, steps, open_, minutes)
    if guess.doubt:  # about one step, and then no line is offered for any
        guess.likely.clear()
    if len(minutes) > 1:
        lags = listed((f"'{header}' {lag:.1f}" for header, lag in minutes.items()), 15)
        guess.stamps = f"Its times, with their usual minutes after the first, are: {lags}."
    if (received := guess.sure.get("date")) and np.isnan(stamps[received].day).all():
        del guess.sure["date"]
        guess.sure |= {} if "time" in known else {"time": received}
    # With no arrival time, look for durations. Otherwise look for a date, if no timestamp has one.
    if "on_scene" not in known | guess.sure:
        for name, hint in _DURATIONS.items():
            _offer(guess, name, [h for h in free if h not in stamps and _lasts(sample, h, hint)])
    elif "date" not in known | guess.sure and all(np.isnan(s.day).all() for s in stamps.values()):
        days = [h for h in free if "date" in fold(h) and (try_timestamps(sample, h).day > 0).any()]
        guess.sure |= {"date": days[0]} if days else {}
    return guess


def _offer(guess: Guess, name: str, headers: list[str]) -> None:
    if len(headers) == 1:
        guess.sure[name] = headers[0]
    elif headers and name in _MEASURED:
        guess.doubt = sentences(
            guess.doubt, f"Any of {listed(map(repr, headers))} could be {name}."
        )


def _mostly_differs(sample: Table, header: str) -> bool:
    """Return whether a column has enough distinct values to be the call number."""
    return len(set(sample.texts(header))) > len(sample.rows) / 6


def _lasts(sample: Table, header: str, hint: str) -> bool:
    is_time = split_unit(header)[1] or "time" in fold(header)
    return bool(
        is_time and re.search(hint, fold(header)) and (numbers_in(sample, header) > 0).any()
    )


def _stamps(sample: Table, taken: list[str], free: list[str]) -> dict[str, Timestamps]:
    stamps = {}
    for header in (*taken, *free):
        filled = [text for text in sample.texts(header) if any(map(str.isdigit, text))]
        if any(map(_LOOKS_LIKE_A_STAMP.search, filled[:5])):
            moments = try_timestamps(sample, header)
            if (moments.second > 0).sum() >= _MOST_ROWS * len(filled):
                stamps[header] = moments
    return stamps


def _minutes_between(first: Timestamps, then: Timestamps) -> Array:
    gaps = ((then.second - first.second + DAY / 2) % DAY - DAY / 2) / 60
    return np.where(np.abs(then.day - first.day) > 1, np.inf, gaps)[~np.isnan(gaps)]


def _minutes_after_the_first(stamps: dict[str, Timestamps]) -> dict[str, float]:
    """Return the largest group of stamps that go together, in order, with their usual lags."""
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


def _in_order(steps: dict[str, str], minutes: dict[str, float]) -> bool:
    return all(a <= b for a, b in pairwise(minutes[steps[s]] for s in STEPS if s in steps))


def _by_order_alone(
    guess: Guess, steps: dict[str, str], left: list[str], minutes: dict[str, float]
) -> None:
    """Guess the steps of columns whose headers give no hint, from the order of their times.

    A guess is sure only if no other reading fits.
    """
    # A timestamp between the dispatch and the arrival is the time of setting off.
    if "en_route" not in steps and steps.keys() >= {"dispatched", "on_scene"}:
        low = minutes[steps["dispatched"]]
        high = minutes[steps["on_scene"]]
        _offer(guess, "en_route", [h for h in left[::-1] if low < minutes[h] < high])
    gaps = np.diff([minutes[header] for header in left])
    if not steps and len(left) == len(STEPS) and gaps[:2].max() < min(gaps[2], 3) < gaps[3] / 2:
        guess.sure |= dict(zip(STEPS, left, strict=True))
    elif len(minutes) > 1 and left:
        _by_the_length_of_steps(guess, steps, left, minutes)


def _by_the_length_of_steps(
    guess: Guess, steps: dict[str, str], left: list[str], minutes: dict[str, float]
) -> None:
    """Guess the arrival as the timestamp before the long last step, which is the work on scene.

    An ambulance's ride to hospital is a long step too. So the arrival is ambiguous if there is an
    earlier long step, or if over two timestamps come before the arrival.
    """
    chain = [header for header in minutes if header != steps.get("date")]
    is_long = np.diff([minutes[header] for header in chain]) > _LONG_STEP_MINUTES
    ends_a_job = len(chain) > 2 and is_long[-1]
    arrival = len(chain) - 1 - int(ends_a_job)
    if "on_scene" in steps:
        arrival = chain.index(steps["on_scene"])
    elif is_long[:-1].any() or arrival > 2:
        guess.doubt = sentences(guess.doubt, "More than one of its times could be its arrival.")
        return
    # Name the timestamps backwards from the arrival.
    names = ["on_scene", "en_route", "dispatched"] if arrival > 1 else ["on_scene", "dispatched"]
    placed = dict(zip(names, chain[arrival::-1], strict=False))
    if ends_a_job:
        placed["cleared"] = chain[-1]
    for step in STEPS:
        if placed.get(step) in left and step not in steps | guess.sure:
            guess.likely[step] = placed[step]
