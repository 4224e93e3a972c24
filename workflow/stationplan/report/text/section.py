"""A table of the report or the brief, with its title and its explanation."""

from dataclasses import dataclass


@dataclass
class ReportSection:
    title: str
    about: str  # the text that explains the table
    header: list[str]  # a title that begins with '#' heads a column of numbers
    rows: list[list[str]]
    file: str  # where the reader finds all rows, if some are hidden
    folded: bool = False  # the page shows only the title, until the reader clicks it
    most_rows: int = 60  # further rows are dropped, and `hidden` counts them

    def __post_init__(self) -> None:
        self.hidden = max(0, len(self.rows) - self.most_rows)
        self.rows = self.rows[: self.most_rows]
