"""Formats the numbers, lists and names that appear in errors, warnings and the report."""

import json
import math
import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from typing import Any


def listed(items: Iterable[object], most: int = 6, between: str = ", ") -> str:
    """Join the first `most` items with `between`, and count the rest, as in 'a, b and 5 more'."""
    texts = [str(item) for item in items]
    if len(texts) <= most + 1:  # the last one takes no more room than 'and 1 more'
        return between.join(texts)
    return f"{between.join(texts[:most])} and {len(texts) - most:,} more"


def counted(number: int, noun: str) -> str:
    """Return `number` with the singular `noun` made to agree, as in '1 site' or '1,200 sites'."""
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def plural(noun: str) -> str:
    """Return 'sites' for 'site', and 'facilities' for 'facility'."""
    if re.search("[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "ch", "sh")) else f"{noun}s"


@dataclass(frozen=True)
class Terms:
    """What a study calls its stations, and which way its trips run."""

    station: str = "station"  # or 'clinic', say
    to_site: bool = False  # people travel to the site, and no crew travels from it
    is_what_if: bool = False  # the study changes the real city, so no figure may be called today's
    cost_unit: str | None = None

    @property
    def today(self) -> str:
        """The words for the baseline of a plan, as in '80%, against 70% today'."""
        return "with no step taken" if self.is_what_if else "today"

    @property
    def todays_title(self) -> str:
        return "With no step" if self.is_what_if else "Today"

    def money(self, cost: float) -> str:
        """Return `cost` with the city's unit, as in '4.9 million GHS', or '4.9' with no unit."""
        return sentences(amount(cost), self.cost_unit or "")

    def cost_title(self, title: str) -> str:
        """Return the `title` of a column or an axis of costs, followed by the unit of cost."""
        return f"{title}, {self.cost_unit}" if self.cost_unit else title

    @property
    def stations(self) -> str:
        """The plural of the study's word for a station."""
        return plural(self.station)

    @property
    def a_station(self) -> str:
        return f"{'an' if self.station[0].lower() in 'aeiou' else 'a'} {self.station}"

    @property
    def from_or_to(self) -> str:
        """The word before a site, as in 'the time from the nearest station'."""
        return "to" if self.to_site else "from"

    def trip(self, site: str, district: str) -> str:
        """Return 'from A to B' for the names `site` and `district`, in the order of travel."""
        return f"from {district} to {site}" if self.to_site else f"from {site} to {district}"


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the word in `known` nearest to `word`, or else lists them."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(str(word).casefold(), folded, n=1)
    return f"Did you mean '{folded[near[0]]}'?" if near else f"Use one of: {listed(choices, 25)}."


def as_yaml(value: Any) -> str:
    """Return `value` as one line of YAML to paste into a city file.

    Text is quoted wherever YAML could read it as a number, a boolean or syntax.
    """
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(k)}: {as_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w./-]*", value)
    if is_word and not re.fullmatch("(?i)y|n|yes|no|true|false|on|off|null", value):
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return quoted if quoted.isprintable() else json.dumps(value)


def percent(share: float | None) -> str:
    """Format `share` (0 to 1) as a percentage. Only exactly 0 or 1 is shown as 0% or 100%."""
    if share is None:
        return "–"
    if 0.9995 <= share < 1 - 1e-12:
        return "over 99.9%"
    return "under 0.1%" if 1e-12 < share < 0.0005 else f"{share:.1%}".replace(".0%", "%")


def share_kept(share: float) -> str:
    """Format `share` as a whole percentage, rounded down so that 79.6% does not read as 80%."""
    return f"{math.floor(100 * share + 1e-7)}%"


def by_number(number: float, one: str, several: str) -> str:
    """Return the word `one` if `number` is 1, and otherwise the word `several`."""
    return one if number == 1 else several


def amount(value: float, finer: int = 0) -> str:
    """Format `value` with at least three significant digits, plus `finer` more decimals.

    Trailing zeros after the decimal point are dropped. Only 0 is shown as 0.
    """
    if value == 0:
        return "0"
    decimals = max(2 - math.floor(math.log10(abs(value))), 0 if abs(value) >= 100 else 2) + finer
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def quantity(value: float, unit: str) -> str:
    """Return `value` with the plural `unit` made to agree: '12 urgent calls', '1 urgent call'."""
    if amount(value) == "1":
        noun, of, rest = unit.partition(" of ")
        noun = "person" if noun == "people" else re.sub(r"(?<![su])s$", "", noun)
        unit = re.sub("ie$", "y", noun) + of + rest
    return f"{amount(value)} {unit}"


def roughly(value: float) -> str:
    """Format `value` with two significant digits, as in '1,200' for 1,234."""
    return amount(float(f"{value:.2g}"))


def part_of(part: float, whole: float) -> str:
    """Return '2,399 of 5,024', with enough digits to tell `part` from `whole`."""
    finer = next((more for more in range(7) if amount(part, more) != amount(whole, more)), 0)
    return f"{amount(part, finer)} of {amount(whole, finer)}"


def points(share: float) -> str:
    """Format `share`, a difference of two shares, in percentage points. Only 0 is shown as 0.0."""
    if 1e-9 < abs(share) < 0.001:
        return f"{100 * share:.2f}" if abs(share) >= 0.00005 else "under 0.01"
    return f"{round(100 * share, 1) + 0:.1f}"


def printed_steps(shares: Iterable[float]) -> list[float]:
    """Return the differences between consecutive `shares`, after rounding each as it is printed.

    The printed gains then add up to the printed totals. A difference that would round to 0 is left
    unrounded.
    """
    steps = []
    for before, after in pairwise(shares):
        printed = (float(f"{100 * after:.1f}") - float(f"{100 * before:.1f}")) / 100
        steps.append(printed or after - before)
    return steps


def probably(gain: float, low: float, high: float) -> str:
    """Return the range that follows a gain in points, as in ' (probably 0.8 to 1.6)'.

    `gain`, `low` and `high` are differences of shares. The text is '' if both ends print alike.
    """
    ends = [points(min(low, gain)), points(max(high, gain))]
    if ends[0] == ends[1]:
        return ""
    if ends[1] == points(gain):
        return f" (perhaps only {ends[0]})"
    if ends[0] == points(gain):
        return f" (perhaps up to {ends[1]})"
    return f" (probably {ends[0]} to {ends[1]})"


def margin(gap: float) -> str:
    """Format `gap`, an upper limit, as a percentage that is rounded up to stay an upper limit."""
    return f"{math.ceil(gap * 1e4 - 1e-9) / 1e4:.2%}"


def minutes(value: float | None) -> str:
    """Format `value` with one decimal, or as a dash if it is None."""
    return "–" if value is None else f"{value:.1f}"


def distance(metres: float) -> str:
    """Format `metres` as '350 m', to the nearest 50 m, or as '1.2 km'."""
    return f"{max(50 * round(metres / 50), 50)} m" if metres < 975 else f"{metres / 1000:.1f} km"


def minutes_beside(value: float, limits: Iterable[float]) -> str:
    """Format the minutes `value` with two decimals, or more if rounding would cross a limit.

    For example, 4.004 must not be shown as 4.00 if one of the `limits` is 4.
    """
    met = {limit: value <= limit + 1e-9 for limit in limits}
    for decimals in (2, 3, 6):
        if all((round(value, decimals) <= limit + 1e-9) == met[limit] for limit in met):
            break
    return f"{value:.{decimals}f}"


def within(value: float) -> str:
    """Format `value` as '1 minute' or '4 minutes', to follow the word 'within'."""
    return f"{value:g} {by_number(value, 'minute', 'minutes')}"


def site_name(site: Mapping[str, Any]) -> str:
    """Return the name and id of `site`, a row with `name` and `site_id`, as in 'Central (S1)'.

    If the name only describes a location, the id comes first: 'C143 (0.5 km west of S1)'.
    """
    if not site["name"] or site["name"] == site["site_id"]:
        return site["site_id"]
    if re.match(r"(\d+\.\d km|near) ", site["name"]):
        return f"{site['site_id']} ({site['name']})"
    return f"{site['name']} ({site['site_id']})"


def without_accents(text: str) -> str:
    """Return `text` without accents, as in 'Kadikoy' for 'Kadıköy'."""
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def free_name(name: str, taken: Container[str]) -> str:
    """Return `name`. If it is in `taken`, add the first free number, as in 'name_2'."""
    free = name
    number = 1
    while free in taken:
        number += 1
        free = f"{name}_{number}"
    return free


def label_order(label: str) -> list[Any]:
    """Return a natural sort key for `label`, so that A2 comes before A10, and A10 before B1."""
    parts = re.split(r"([0-9]{1,30})", label.casefold())
    return [int(part) if number % 2 else part for number, part in enumerate(parts)]


def position(site: Mapping[str, Any]) -> str:
    """Return the `lat` and `lon` of the row `site`, in the form that a map's search box takes."""
    return "not given" if site["lat"] is None else f"{site['lat']:.5f}, {site['lon']:.5f}"


def standard(row: Mapping[str, Any]) -> str:
    """Return the standard of `row`, a row of the summary, as words to follow 'within'."""
    return "each zone's standard" if row.get("districts_zoned") else within(row["minutes"])


def sentences(*parts: str) -> str:
    """Join the parts that are not empty, with spaces between them."""
    return " ".join(part for part in parts if part)
