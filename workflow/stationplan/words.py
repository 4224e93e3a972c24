"""The wording that errors, warnings and the report share."""

from collections.abc import Iterable
from difflib import get_close_matches


def listed(items: Iterable[object], most: int = 6) -> str:
    """Return the first few items, joined, with a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: int, noun: str) -> str:
    """Return '1 site' or '1,200 sites'."""
    return f"{number:,} {noun if number == 1 else noun + 's'}"


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else the known words."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(str(word).casefold(), folded, n=1)
    return f"Did you mean '{folded[near[0]]}'?" if near else f"Use one of: {listed(choices, 25)}."


def percent(share: float) -> str:
    """Return a share that never rounds to all or to nothing unless it is."""
    if 0.9995 <= share < 1 - 1e-12:
        return "over 99.9%"
    return "under 0.1%" if 1e-12 < share < 0.0005 else f"{share:.1%}".replace(".0%", "%")
