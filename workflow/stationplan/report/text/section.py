"""A fixed table of the page."""

from dataclasses import dataclass


@dataclass
class Section:
    title: str
    about: str
    header: list[str]  # one that begins with '#' heads a column of figures
    rows: list[list[str]]
    file: str  # which has all of it
    folded: bool = False
    most_rows: int = 60

    def __post_init__(self) -> None:
        self.hidden = max(0, len(self.rows) - self.most_rows)
        self.rows = self.rows[: self.most_rows]
