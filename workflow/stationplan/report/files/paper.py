"""A figure for print: its size, its title and legend, and its PNG and PDF files.

Every figure is drawn 15 cm wide, which is the width of the text on an A4 page. So a size in points
here is the size on paper. No text is smaller than SMALLEST points.
"""

import io
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from stationplan.report.files.drawing import INK
from stationplan.report.files.lettering import Face, font, printable, width_of, wrapped
from stationplan.store import write_bytes

WIDTH = 15 / 2.54 * 72  # in points, as are all the sizes here
SMALLEST = 7
_DOTS_AN_INCH = 300
_DOTS_AN_INCH_WITH_NO_PDF = 270  # a large study's maps are slow to draw
_MARGIN = 6
_TEXT_WIDTH = 0.97 * (WIDTH - 2 * _MARGIN)  # drawn letters are a little wider than measured ones
_LINE = 1.3  # the height of a line, as a multiple of its font's size
_LEGEND_SIZE = 7.5
_LEGEND_KEY = 27  # the room for an entry's mark, and for the gap after its text
_MOST_LEGEND_COLUMNS = 5


class Words(NamedTuple):
    """The text around a figure. The title is 'city: subject', and `result` is the line below it.

    `credit` is the small print at the bottom.
    """

    city: str
    subject: str
    result: str
    credit: str


def blank_figure(width: float = WIDTH) -> Figure:
    """Return a figure whose height `caption` will set."""
    return Figure(figsize=(width / 72, width / 72))


def caption(
    axes: Any,
    height: float,
    words: Words,
    handles: list[Any],
    for_ticks: tuple[float, float] = (0, 0),
) -> None:
    """Put the title above a drawing, and the legend and the credit below it.

    Args:
        axes: The only axes of the figure, which hold the drawing.
        height: The height of the drawing, in points.
        words: The title and the credit. Long text is wrapped, and never made smaller.
        handles: The entries of the legend.
        for_ticks: The points that a chart needs for its axes' labels, to its left and below it.
    """
    figure = axes.figure
    title = ": ".join(filter(None, (printable(part, "bold") for part in words[:2])))
    above = [
        *_wrapped_lines(title, "bold", 11),
        *_wrapped_lines(printable(words.result), "plain", 8.5),
    ]
    below = [
        line
        for text in words.credit.splitlines()
        for line in _wrapped_lines(text, "plain", SMALLEST)
    ]
    widest = max(
        (width_of(entry.get_label(), "plain", _LEGEND_SIZE) for entry in handles), default=0
    )
    columns = int(np.clip((WIDTH - 2 * _MARGIN) // (widest + _LEGEND_KEY), 1, _MOST_LEGEND_COLUMNS))
    legend_height = -(-len(handles) // columns) * 1.6 * _LEGEND_SIZE + _MARGIN
    left, under = for_ticks
    bottom = _MARGIN + _height(below) + legend_height
    total = bottom + under + height + _height(above) + 2 * _MARGIN
    figure.set_figheight(total / 72)
    width = WIDTH - left - (2 * _MARGIN if left else 0)
    axes.set_position((left / WIDTH, (bottom + under) / total, width / WIDTH, height / total))

    for lines, top, colour in (
        (above, total - _MARGIN, INK),
        (below, _MARGIN + _height(below), "#444444"),
    ):
        for text, face, size in lines:
            baseline = (top - size) / total
            style = {"fontproperties": font(face, size), "color": colour, "parse_math": False}
            figure.text(_MARGIN / WIDTH, baseline, text, **style)
            top -= _LINE * size
    if handles:
        legend = figure.legend(
            handles,
            [f" {entry.get_label()}" for entry in handles],  # a label may not begin with '_'
            loc="upper center",
            bbox_to_anchor=(0.5, bottom / total),
            ncols=columns,
            frameon=False,
            prop=font("plain", _LEGEND_SIZE),
            borderpad=0,
            columnspacing=1,
            handletextpad=0.2,
        )
        for label in legend.get_texts():
            label.set_parse_math(False)


def _wrapped_lines(text: str, face: Face, size: float) -> list[tuple[str, Face, float]]:
    return [(line, face, size) for line in wrapped(text, face, size, _TEXT_WIDTH)]


def _height(lines: list[tuple[str, Face, float]]) -> float:
    return _LINE * sum(size for _, _, size in lines)


def save(figure: Figure, *paths: Path, with_pdf: bool, dots_an_inch: int | None = None) -> None:
    """Write a figure to PNG files.

    Args:
        figure: The finished figure.
        paths: The PNG files, which all get the same picture.
        with_pdf: Whether to write a PDF file of the same name beside each PNG file.
        dots_an_inch: The resolution. By default it is 300, or 270 if there is no PDF file.
    """
    figure.set_dpi(dots_an_inch or (_DOTS_AN_INCH if with_pdf else _DOTS_AN_INCH_WITH_NO_PDF))
    png, pdf = _encoded(figure, with_pdf)
    for path in paths:
        write_bytes(path, png)
        if pdf:
            write_bytes(path.with_suffix(".pdf"), pdf)


def _encoded(figure: Figure, with_pdf: bool) -> tuple[bytes, bytes | None]:
    """Return the PNG file and the PDF file. The same figure always gives the same bytes."""
    dots = figure.dpi
    png = io.BytesIO()
    pdf = io.BytesIO()
    # Long paths, such as a city's roads, draw quicker in chunks. Font type 42 is TrueType, which
    # journals ask for.
    with warnings.catch_warnings(), rc_context({"agg.path.chunksize": 5000, "pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # letters not in the font
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # saves quicker
        pixels.save(png, "png", dpi=(dots, dots), compress_level=1)
        if with_pdf:
            figure.savefig(pdf, format="pdf", dpi=dots, metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue() or None
