"""The hours of the day that a unit works, as a table of units or a city file gives them."""

import re

Shift = tuple[float, float]  # the hour at which it begins, and how many hours it lasts
ALL_DAY: Shift = (0, 24)
_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d))? ?(?:h|([ap])\.?m\.?)?"


def shift_of(text: str) -> Shift | None:
    """Return the shift in a `text` such as '08-20' or '7:30am to 7pm', or None if it has none."""
    text = text.casefold()
    if re.fullmatch(r"24 ?(h|hrs?|hours)?|24/7|all( day)?", text):
        return ALL_DAY
    if not (span := re.fullmatch(rf"{_CLOCK} ?(?:-|–|—|to) ?{_CLOCK}", text)):
        return None
    ends = []
    for hour, minute, half in (span.groups()[:3], span.groups()[3:]):
        if int(hour) > (12 if half else 24) or int(minute or 0) > 59:
            return None
        ends.append(
            (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0) / 60
        )
    hours = (ends[1] - ends[0]) % 24
    return (ends[0] % 24, hours) if hours else ALL_DAY


def shift_text(shift: Shift) -> str:
    """Return a shift as text, such as '08-20' or '07:30-19:30'."""
    begins, lasts = shift
    return f"{_clock(begins)}-{_clock((begins + lasts - 1e-9) % 24)}"


def _clock(hour: float) -> str:
    hours, minutes = divmod(round(60 * hour), 60)
    return f"{hours:02}:{minutes:02}" if minutes else f"{hours:02}"
