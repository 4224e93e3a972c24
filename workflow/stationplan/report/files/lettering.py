"""Text on a printed map: only letters that the font has, and never on top of anything else."""

import re
import string
import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any, Literal, get_args

import numpy as np
from matplotlib import font_manager, ft2font
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path

from stationplan.arrays import Array

Face = Literal["plain", "bold", "italic"]

# Without that library, matplotlib would print Arabic and Hebrew unjoined and from the left.
_WRITES_FROM_THE_RIGHT = hasattr(ft2font, "__libraqm_version__")
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
HALO = [withStroke(linewidth=2, foreground="white", alpha=0.9)]  # so that text shows on any ground
_FAR_POINTS = (10, 22)  # how much further out a label may stand, with a line that leads to it


def font(face: Face, size: float) -> font_manager.FontProperties:
    """Return the font that matplotlib ships, so that a map is the same on every machine."""
    return font_manager.FontProperties(
        family="DejaVu Sans",
        style="italic" if face == "italic" else "normal",
        weight="bold" if face == "bold" else "normal",
        size=size,
    )


@cache
def _has_letter(face: Face, letter: str) -> bool:
    if unicodedata.bidirectional(letter) in ("R", "AL") and not _WRITES_FROM_THE_RIGHT:
        return False
    glyphs = font_manager.get_font(font_manager.findfont(font(face, 10)))
    return bool(glyphs.get_char_index(ord(letter)))


def printable(name: str, face: Face = "plain", english: str = "") -> str:
    """Return the name if the font has it; else its English form, or the words that the font has."""

    def can_spell(text: str) -> bool:
        return all(_has_letter(face, letter) for letter in text)

    if can_spell(name):
        return name
    if english and can_spell(english):
        return english
    words = [word for word in re.split(r"[\s/;|]+", name) if can_spell(word)]
    part = " ".join(words).strip(" -–,:()")
    return part if any(map(str.isalpha, part)) else ""


def width_of(text: str, face: Face, size: float) -> float:
    """Return the width of a line of text, in points."""
    return size * sum(_letter_width(face, letter) for letter in text)


def wrapped(text: str, face: Face, size: float, width: float) -> list[str]:
    """Return the text as lines that are no wider than so many points, unless one word is."""
    lines: list[str] = []
    for word in text.split():
        if lines and width_of(f"{lines[-1]} {word}", face, size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _half_box(text: str, face: Face, size: float) -> Array:
    """Return half the width and the height of a label, in points."""
    return np.array([width_of(text, face, size) / 2 + 1, size / 2 + 0.5])


@cache
def _letter_width(face: Face, letter: str) -> float:
    """Return it as a share of the font's size. Measuring each whole label would take far longer."""

    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font(face, 1), False)[0]

    return width(f"|{letter}|") - width("||")


def measure_common_letters() -> None:
    """Measure the Latin letters now, for the warm process, so that each map's job need not."""
    for face, letter in product(get_args(Face), string.ascii_letters + string.digits + " -"):
        _has_letter(face, letter)
        _letter_width(face, letter)


class Lettering:
    """Keeps the boxes that marks and labels take up, in points from the map's lower left corner."""

    def __init__(self, axes: Any) -> None:
        self.axes = axes
        west, east = axes.get_xlim()
        south, north = axes.get_ylim()
        self.corner = np.array([west, south])
        self.points_a_metre = 72 * axes.figure.get_figwidth() / (east - west)
        self.size = np.array([east - west, north - south]) * self.points_a_metre
        self.middles = np.empty((0, 2))
        self.halves = np.empty((0, 2))  # of each box's width and height

    def reserve(self, xy: Array, radius: Any) -> None:
        """Keep labels off some marks. `xy` is (marks, 2) metres, and `radius` is in points."""
        halves = np.broadcast_to(np.reshape(radius, (-1, 1)), xy.shape)
        self._take((xy - self.corner) * self.points_a_metre, halves)

    def write_at(self, text: str, xy: Array, face: Face, size: float, colour: str) -> bool:
        """Write a label right at a point, if there is room. Return whether there was."""
        middle = (xy - self.corner) * self.points_a_metre
        half = _half_box(text, face, size)
        if not self._has_room(middle, half):
            return False
        self._write(text, middle, half, face, size, colour)
        return True

    def write_beside(
        self,
        texts: Sequence[str],
        xy: Array,
        radius: float,
        face: Face,
        size: float,
        colour: str,
        insist: bool = False,
    ) -> bool:
        """Write the first of some texts that has room beside a mark. Return whether one had.

        With `insist`, the last text may also stand further out, with a line that leads to it.
        """
        mark = (xy - self.corner) * self.points_a_metre
        tries = [(text, 0) for text in texts]
        if insist:
            tries += [(texts[-1], further) for further in _FAR_POINTS]
        for text, further in tries:
            half = _half_box(text, face, size)
            for direction in _DIRECTIONS:
                middle = mark + direction * (half + radius + further + 0.5)
                if self._has_room(middle, half):
                    if further:
                        self._lead(mark, middle - direction * half)
                    self._write(text, middle, half, face, size, colour)
                    return True
        return False

    def _has_room(self, middle: Array, half: Array) -> bool:
        inside = ((middle > half) & (middle < self.size - half)).all()
        meets = (np.abs(self.middles - middle) < self.halves + half).all(axis=1)
        return bool(inside and not meets.any())

    def _take(self, middles: Array, halves: Array) -> None:
        self.middles = np.vstack([self.middles, middles])
        self.halves = np.vstack([self.halves, halves])

    def _lead(self, start: Array, end: Array) -> None:
        line = np.array([start, end]) / self.points_a_metre + self.corner
        self.axes.plot(*line.T, color="#1c2733", linewidth=0.5, zorder=2.8)

    def _write(
        self,
        text: str,
        middle: Array,
        half: Array,
        face: Face,
        size: float,
        colour: str,
    ) -> None:
        self._take(middle, half)
        self.axes.text(
            *(middle / self.points_a_metre + self.corner),
            text,
            fontproperties=font(face, size),
            color=colour,
            ha="center",
            va="center_baseline",
            parse_math=False,
            path_effects=HALO,
            zorder=5,
        )
