"""The wording that errors, warnings and the report share."""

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
    """Return the first few items, joined, with a count of the rest."""
    texts = [str(item) for item in items]
    if len(texts) <= most + 1:  # the last one takes no more room than 'and 1 more'
        return between.join(texts)
    return f"{between.join(texts[:most])} and {len(texts) - most:,} more"


def counted(number: int, noun: str) -> str:
    """Return '1 site' or '1,200 sites'."""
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
    is_what_if: bool = False  # the city is not as it stands, so no figure is today's
    cost_unit: str | None = None

    @property
    def today(self) -> str:
        """What a plan is set against, as in '80%, against 70% today'."""
        return "with no step taken" if self.is_what_if else "today"

    @property
    def todays_title(self) -> str:
        return "With no step" if self.is_what_if else "Today"

    def money(self, cost: float) -> str:
        """Return '4.9 million GHS'; or '4.9', where the city names no unit."""
        return sentences(amount(cost), self.cost_unit or "")

    def cost_title(self, title: str) -> str:
        """Return the title of a column or an axis of costs, with their unit."""
        return f"{title}, {self.cost_unit}" if self.cost_unit else title

    @property
    def stations(self) -> str:
        return plural(self.station)

    @property
    def a_station(self) -> str:
        return f"{'an' if self.station[0].lower() in 'aeiou' else 'a'} {self.station}"

    @property
    def from_or_to(self) -> str:
        """The word before a site, as in 'the time from the nearest station'."""
        return "to" if self.to_site else "from"

    def trip(self, site: str, district: str) -> str:
        """Return 'from A to B', in the order in which the trip is made."""
        return f"from {district} to {site}" if self.to_site else f"from {site} to {district}"


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else the known words."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(str(word).casefold(), folded, n=1)
    return f"Did you mean '{folded[near[0]]}'?" if near else f"Use one of: {listed(choices, 25)}."


def as_yaml(value: Any) -> str:
    """Return a value on one line, to paste into a city file. Users' text stays text."""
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
    """Return a share that never rounds to all or to nothing unless it is."""
    if share is None:
        return "–"
    if 0.9995 <= share < 1 - 1e-12:
        return "over 99.9%"
    return "under 0.1%" if 1e-12 < share < 0.0005 else f"{share:.1%}".replace(".0%", "%")


def share_kept(share: float) -> str:
    """Return whole per cent, rounded down, so that 79.6% does not seem to meet a limit of 80%."""
    return f"{math.floor(100 * share + 1e-7)}%"


def by_number(number: float, one: str, several: str) -> str:
    """Return the word that agrees with a count, as in `by_number(trips, "has", "have")`."""
    return one if number == 1 else several


def amount(value: float, finer: int = 0) -> str:
    """Return a figure to three digits at least, and so many `finer`. Only 0 reads as 0."""
    if value == 0:
        return "0"
    decimals = max(2 - math.floor(math.log10(abs(value))), 0 if abs(value) >= 100 else 2) + finer
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def quantity(value: float, unit: str) -> str:
    """Return '12 urgent calls' or '1 urgent call', given a unit of demand in the plural."""
    if amount(value) == "1":
        noun, of, rest = unit.partition(" of ")
        noun = "person" if noun == "people" else re.sub(r"(?<![su])s$", "", noun)
        unit = re.sub("ie$", "y", noun) + of + rest
    return f"{amount(value)} {unit}"


def roughly(value: float) -> str:
    """Return a figure to two digits, as in '1,200' for 1,234."""
    return amount(float(f"{value:.2g}"))


def part_of(part: float, whole: float) -> str:
    """Return '2,399 of 5,024', with as many digits as it takes to tell the two apart."""
    finer = next((more for more in range(7) if amount(part, more) != amount(whole, more)), 0)
    return f"{amount(part, finer)} of {amount(whole, finer)}"


def points(share: float) -> str:
    """Return a difference of shares in percentage points. Only none reads as 0.0."""
    if 1e-9 < abs(share) < 0.001:
        return f"{100 * share:.2f}" if abs(share) >= 0.00005 else "under 0.01"
    return f"{round(100 * share, 1) + 0:.1f}"


def printed_steps(shares: Iterable[float]) -> list[float]:
    """Return the differences between shares as they are printed, so that a reader's sums agree."""
    steps = []
    for before, after in pairwise(shares):
        printed = (float(f"{100 * after:.1f}") - float(f"{100 * before:.1f}")) / 100
        steps.append(printed or after - before)
    return steps


def probably(gain: float, low: float, high: float) -> str:
    """Return ' (probably 0.8 to 1.6)', to follow a gain in points; or '' if it has no range."""
    ends = [points(min(low, gain)), points(max(high, gain))]
    if ends[0] == ends[1]:
        return ""
    if ends[1] == points(gain):
        return f" (perhaps only {ends[0]})"
    if ends[0] == points(gain):
        return f" (perhaps up to {ends[1]})"
    return f" (probably {ends[0]} to {ends[1]})"


def margin(gap: float) -> str:
    """Return an upper limit in per cent, rounded up so that it still is one."""
    return f"{math.ceil(gap * 1e4 - 1e-9) / 1e4:.2%}"


def minutes(value: float | None) -> str:
    return "–" if value is None else f"{value:.1f}"


def distance(metres: float) -> str:
    """Return '350 m', to the nearest 50 m, or '1.2 km'."""
    return f"{max(50 * round(metres / 50), 50)} m" if metres < 975 else f"{metres / 1000:.1f} km"


def minutes_beside(value: float, limits: Iterable[float]) -> str:
    """Return a time to two decimals, or more: 4.004 must not read as 4.00 beside a limit of 4."""
    met = {limit: value <= limit + 1e-9 for limit in limits}
    for decimals in (2, 3, 6):
        if all((round(value, decimals) <= limit + 1e-9) == met[limit] for limit in met):
            break
    return f"{value:.{decimals}f}"


def within(value: float) -> str:
    return f"{value:g} {by_number(value, 'minute', 'minutes')}"


def site_name(site: Mapping[str, Any]) -> str:
    """Return 'Central (S1)'; or 'C143 (0.5 km west of S1)', where its name is only a bearing."""
    if not site["name"] or site["name"] == site["site_id"]:
        return site["site_id"]
    if re.match(r"(\d+\.\d km|near) ", site["name"]):
        return f"{site['site_id']} ({site['name']})"
    return f"{site['name']} ({site['site_id']})"


def without_accents(text: str) -> str:
    """Return 'Kadikoy' for 'Kadıköy'."""
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def free_name(name: str, taken: Container[str]) -> str:
    """Return the name. If that name is taken, add the first free number, as in 'name_2'."""
    free = name
    number = 1
    while free in taken:
        number += 1
        free = f"{name}_{number}"
    return free


def label_order(label: str) -> list[Any]:
    """Return a key that sorts ids as a reader does: A2 comes before A10, and A10 before B1."""
    parts = re.split(r"([0-9]{1,30})", label.casefold())
    return [int(part) if number % 2 else part for number, part in enumerate(parts)]


def position(site: Mapping[str, Any]) -> str:
    """Return a site's latitude and longitude, as a map's search box takes them."""
    return "not given" if site["lat"] is None else f"{site['lat']:.5f}, {site['lon']:.5f}"


def standard(row: Mapping[str, Any]) -> str:
    """Return the standard of a summary's row, to follow 'within'."""
    return "each zone's standard" if row.get("districts_zoned") else within(row["minutes"])


def sentences(*parts: str) -> str:
    return " ".join(part for part in parts if part)
