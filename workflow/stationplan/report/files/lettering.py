"""Put text on a printed map, using only letters that the font has, and without any overlap."""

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

# Without libraqm, matplotlib would print Arabic and Hebrew with unjoined letters, and left to
# right.
_WRITES_FROM_THE_RIGHT = hasattr(ft2font, "__libraqm_version__")
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
HALO = [withStroke(linewidth=2, foreground="white", alpha=0.9)]  # a white edge around text
_FAR_POINTS = (10, 22)  # further distances from its mark to try for a label, in points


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
    """Return as much of a name as the font can print.

    That is `name` itself, or else its `english` form, or else only those words of `name` that the
    font has letters for. `face` says whether the font is plain, bold or italic.
    """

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
    """Return the width in points of one line of `text`, in a font of `size` points."""
    return size * sum(_letter_width(face, letter) for letter in text)


def wrapped(text: str, face: Face, size: float, width: float) -> list[str]:
    """Break `text` into lines of at most `width` points, in a font of `size` points.

    A single word that is wider than that gets a line of its own.
    """
    lines: list[str] = []
    for word in text.split():
        if lines and width_of(f"{lines[-1]} {word}", face, size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _half_box(text: str, face: Face, size: float) -> Array:
    """Return half the width and half the height of a label, in points. The shape is (2,)."""
    return np.array([width_of(text, face, size) / 2 + 1, size / 2 + 0.5])


@cache
def _letter_width(face: Face, letter: str) -> float:
    """Return a letter's width as a share of the font's size.

    Adding up these cached widths is much quicker than measuring each whole label.
    """

    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font(face, 1), False)[0]

    return width(f"|{letter}|") - width("||")


def measure_common_letters() -> None:
    """Measure the Latin letters once, so that the jobs that fork from this process need not."""
    for face, letter in product(get_args(Face), string.ascii_letters + string.digits + " -"):
        _has_letter(face, letter)
        _letter_width(face, letter)


class Lettering:
    """Writes labels on a map, and records the boxes that marks and labels already take up.

    The boxes are in points from the map's lower left corner. Callers give positions in metres.
    """

    def __init__(self, axes: Any) -> None:
        self.axes = axes
        west, east = axes.get_xlim()
        south, north = axes.get_ylim()
        self.corner = np.array([west, south])
        self.points_a_metre = 72 * axes.figure.get_figwidth() / (east - west)
        self.size = np.array([east - west, north - south]) * self.points_a_metre
        self.middles = np.empty((0, 2))
        self.halves = np.empty((0, 2))  # half of each box's width and height

    def reserve(self, xy: Array, radius: Any) -> None:
        """Keep labels off some marks.

        `xy` is in metres, and has the shape (marks, 2). `radius` is in typographic points.
        """
        halves = np.broadcast_to(np.reshape(radius, (-1, 1)), xy.shape)
        self._mark_as_taken((xy - self.corner) * self.points_a_metre, halves)

    def write_at(self, text: str, xy: Array, face: Face, size: float, colour: str) -> bool:
        """Write `text` centred on `xy`, (2,) metres, if there is room. Return whether there was.

        `size` is the font's size in points, and `colour` is any colour of matplotlib.
        """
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
        """Write a label beside a mark, and return whether there was room for it.

        Args:
            texts: Versions of the label, the longest first. The first that fits is written.
            xy: (2,) the mark's position, in metres.
            radius: The mark's radius, in points.
            face: Whether the font is plain, bold or italic.
            size: The font's size, in points.
            colour: The colour of the text.
            insist: Whether the last version may go further away, with a line to the mark.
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
                        self._draw_leader_line(mark, middle - direction * half)
                    self._write(text, middle, half, face, size, colour)
                    return True
        return False

    def _has_room(self, middle: Array, half: Array) -> bool:
        inside = ((middle > half) & (middle < self.size - half)).all()
        meets = (np.abs(self.middles - middle) < self.halves + half).all(axis=1)
        return bool(inside and not meets.any())

    def _mark_as_taken(self, middles: Array, halves: Array) -> None:
        self.middles = np.vstack([self.middles, middles])
        self.halves = np.vstack([self.halves, halves])

    def _draw_leader_line(self, start: Array, end: Array) -> None:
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
        self._mark_as_taken(middle, half)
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
