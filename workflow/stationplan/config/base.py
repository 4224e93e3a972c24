"""What all sections of a config file share: strict keys, value types and readable errors."""

import codecs
import re
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from stationplan.errors import InputError
from stationplan.words import suggestion

_MOST_FILES = 500
_TYPE_NAME = r"\[key\]|[a-z-]+\[.*\]"


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: list[Any]) -> list[Any]:
    if repeated := [value for i, value in enumerate(values) if value in values[:i]]:
        raise ValueError(f"lists {repeated[0]} twice. Remove one of the two entries")
    return values


def _files(given: Any) -> Any:
    paths = _as_list(given)
    if given is None:
        return None
    if not paths or not all(isinstance(path, str | Path) for path in paths):
        raise ValueError("should be a file, or a list of files as in [a.csv, b.csv]")
    if len(paths) > _MOST_FILES:
        raise ValueError(f"lists more than {_MOST_FILES} files. Combine some of them into one file")
    if repeated := [path for i, path in enumerate(paths) if path in paths[:i]]:
        raise ValueError(
            f"lists the file {Path(repeated[0]).name} twice. Remove one of the two entries"
        )
    return given


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w.-]{0,62}\w)?", name) or name == "index.html":
        raise ValueError(
            f"'{name}' can't be the name of a folder. Use up to 64 letters, digits, '-', '_' and "
            "'.', with no spaces. Put the city's full name under `title`"
        )
    return name


def _known_encoding(name: str) -> str:
    try:
        b"test".decode(codecs.lookup(name).name, errors="ignore")
    except LookupError:
        raise ValueError(
            f"'{name}' is not a known text encoding. Use a name such as utf-8 or cp1252"
        ) from None
    return name


def _condition(given: Any) -> Any:
    if not isinstance(given, dict):
        values = _as_list(given)
        if not values or any(isinstance(value, dict | list) for value in values):
            raise ValueError("should be a value, a list of values, or a rule such as {not: ...}")
        return [None if value is None else str(value) for value in values]
    rules = ("not", "starts", "from", "to")
    for key in given or [""]:
        if key not in rules:
            raise ValueError(
                f"'{key}' is not a rule that a filter can have. {suggestion(key, rules)}"
            )
    conditions = {key: _condition(value) for key, value in given.items()}
    for key in conditions.keys() - {"not"}:
        if isinstance(conditions[key], dict) or not all(conditions[key]):
            raise ValueError(f"`{key}` needs a value")
        if key != "starts" and len(conditions[key]) > 1:
            raise ValueError(f"`{key}` takes one value")
    return conditions


T = TypeVar("T")
Some = Annotated[list[T], BeforeValidator(_as_list)]
Many = Annotated[Some[T], Field(min_length=1, max_length=500), AfterValidator(_distinct)]
Name = Annotated[str, AfterValidator(_folder_name)]
Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(gt=0, le=1)]
Minutes = Annotated[float, Field(gt=0, le=600)]
Count = Annotated[int, Field(ge=0, le=10_000)]
TimeUnit = Literal["seconds", "minutes", "hours"]
# A condition is either a list of the values that keep a row, where None means an empty cell, or a
# dict of rules that must all be true.
Condition = list[str | None] | dict[str, Any]
Filter = dict[str, Annotated[Condition, BeforeValidator(_condition)]]  # by column


class Section(BaseModel):
    """A mapping of a config file. Exactly one of the keys in `one_of` may be given."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )
    one_of: ClassVar[tuple[str, ...]] = ()
    fallback: ClassVar[dict[str, Any] | None] = None  # the default if no key of `one_of` is given

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                fix = suggestion(key, cls.model_fields)
                if (first := str(key).partition(":")[0]) in cls.model_fields:
                    fix = f"Put a space after `{first}:`."
                raise ValueError(f"'{key}' is not a key here. {fix}")
        chosen = [key for key in cls.one_of if given.get(key) is not None]
        if len(chosen) > 1:
            raise ValueError(f"has both '{chosen[0]}' and '{chosen[1]}'. Keep one of them")
        if cls.one_of and not chosen:
            if cls.fallback is None:
                raise ValueError(f"needs one of these keys: {', '.join(cls.one_of)}")
            return given | cls.fallback
        return given

    @classmethod
    def checked(cls, given: dict[str, Any], source: object) -> Self:
        """Return the validated section, or raise an InputError with a line for each fault.

        Args:
            given: The keys and values, as they were read from YAML.
            source: Where the keys came from, such as a path. Each line of an error starts with it.
        """
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            lines = (f"{source}: {_explain(fault)}" for fault in error.errors()[:10])
            raise InputError("\n".join(dict.fromkeys(lines))) from None


def build_validators(section: type[Section] = Section) -> None:
    """Build pydantic's validators once, so that the jobs that fork from this process share them."""
    for kind in section.__subclasses__():
        kind.model_rebuild()
        build_validators(kind)


class Source(Section):
    """An input table or GIS layer, with the settings that are needed to read the file."""

    file: Path | None = None
    """The path of the table or layer, relative to the city file."""
    columns: dict[str, str] = Field(default_factory=dict)
    """For each of our column names, the header that your file uses for it, as in `{weight: Fires}`.
    It is needed only for a header that stationplan does not recognise.
    """
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The file's text encoding, such as `cp1252`. Set it if the encoding is guessed wrongly or
    can't be guessed.
    """
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Set it if the file does not show whether `1,234` means 1.234 or 1234."""
    crs: str | None = None
    """The coordinate reference system, such as `EPSG:32630`. It is needed for projected
    coordinates, and for a layer whose own system is missing or wrong.
    """
    sheet: str | None = None
    """The sheet to read from a workbook, or the table to read from a zip file."""
    layer: str | None = None
    """The layer to read, if the file holds several layers."""
    where: Filter = Field(default_factory=dict)
    """A filter. Only the rows that match it are used."""
    time_unit: TimeUnit | None = None
    """The unit of the times in the file. Set it if they are not minutes and the header does not
    name their unit.
    """
    date_order: Literal["day_first", "month_first"] | None = None
    """Whether the day or the month comes first in a date such as 11/05/2019. Set it if the file
    does not show the order.
    """
    ignore: Some[str] = Field(default_factory=list)
    """The headers of columns that are not to be read. These columns cause no warning."""
    one_of: ClassVar[tuple[str, ...]] = ("file",)

    @property
    def path(self) -> Path:
        assert self.file is not None
        return self.file

    def maps(self, column: str) -> bool:
        """Return whether `columns` gives the user's header for `column`, which is our name."""
        return column in self.columns

    def ignoring(self, headers: list[str]) -> Self:
        """Return a copy of this source that also ignores the columns with these `headers`."""
        return self.model_copy(update={"ignore": [*self.ignore, *headers]})


class Batches(Source):
    """A table that may be split into several files with the same columns."""

    file: Annotated[Path | list[Path] | None, BeforeValidator(_files)] = None  # type: ignore[assignment]

    @property
    def parts(self) -> list[Self]:
        """One copy of this source for each of its files."""
        files = self.file if isinstance(self.file, list) else [self.file]
        return [self.model_copy(update={"file": file}) for file in files]

    @property
    def path(self) -> Path:
        """The first file. Messages use its name for the whole table."""
        assert self.file
        return self.file[0] if isinstance(self.file, list) else self.file


def _explain(fault: Any) -> str:
    # If a key may have several types, pydantic adds the name of each type to the fault's location.
    place = takewhile(lambda step: not re.fullmatch(_TYPE_NAME, str(step)), fault["loc"])
    steps = [f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place]
    key = "".join(steps).lstrip(".")
    if fault["type"] == "value_error":
        text = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        text = "is missing. Add it"
    elif fault["type"] in ("path_type", "is_instance_of"):
        text = "should be one file. If you have several files, combine them into one"
    elif fault["type"] in ("too_short", "too_long"):
        bound = fault["ctx"].get("min_length") or fault["ctx"].get("max_length")
        word = "least" if fault["type"] == "too_short" else "most"
        text = f"should list at {word} {bound} entries, but lists {fault['ctx']['actual_length']}"
    elif fault["type"] in ("model_type", "dict_type"):
        text = f"should hold keys, as in {{key: value}}, and not {str(fault['input'])[:60]!r}"
    else:
        wanted = re.sub(r"^\w+ |, unable to parse.*| after validation.*", "", fault["msg"])
        given = "empty" if fault["input"] is None else repr(str(fault["input"])[:60])
        if isinstance(fault["input"], list):
            given = "a list. Give one value"
        elif fault["type"] == "float_parsing":
            given += ". Write the number alone, with no unit and with a decimal point, as in 4.5"
        text = f"{wanted}, but is {given}"
    return (f"`{key}`: " if key else "") + text + ("" if text.endswith(("?", ".")) else ".")
