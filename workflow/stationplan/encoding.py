"""Detects the encoding of a user's text file, and decodes the file."""

import codecs
import re
from pathlib import Path

from stationplan import warn
from stationplan.errors import InputError
from stationplan.words import listed

_PIECE_BYTES = 4_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, path: Path, encoding: str | None) -> str:
    """Return the text of a file, and warn if its code page had to be guessed.

    Args:
        data: the file's bytes.
        path: the file, which is named in messages.
        encoding: the encoding that the city file gives, if any. A byte order mark overrules it.
    """
    encoding = _declared(data, encoding)
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        return data.decode(_guess(data, path, line, encoding), errors="replace")


def encoding_of(content: Path, path: Path, encoding: str | None, private: bool = False) -> str:
    """Return the encoding of a large file, which is read piece by piece.

    Args:
        content: the file to read, which may be an unpacked copy.
        path: the user's file, which is named in messages.
        encoding: the encoding that the city file gives, if any.
        private: whether warnings must not quote any word of the file.
    """
    with content.open("rb") as stream:
        encoding = _declared(stream.read(200), encoding)
        stream.seek(0)
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        lines = 1
        while data := stream.read(_PIECE_BYTES):
            try:
                decoder.decode(data)
            except UnicodeDecodeError as error:
                line = lines + data.count(b"\n", 0, error.start)
                return _guess(data, path, line, encoding, private)
            lines += data.count(b"\n")
    return encoding or "utf-8"


def _declared(data: bytes, encoding: str | None) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 8:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    return encoding


def _guess(
    data: bytes,
    path: Path,
    line: int,
    encoding: str | None,
    private: bool = False,
) -> str:
    guess = None if encoding else _code_page(data)
    if guess is None:
        raise InputError(
            f"{path}, line {line}: the line is not valid {encoding or 'UTF-8'} text. Retype any "
            "odd letter on that line and save the file as UTF-8, or name its `encoding:`, such "
            "as cp1251."
        )
    words = re.findall(r"[^\s,;\"]+", data.decode(guess, errors="replace"))
    odd = listed(dict.fromkeys(word for word in words if not word.isascii()), 3)
    warn.note(
        f"{path.name} is not UTF-8, and was read as {guess}"
        + (
            ". If its names are"
            if private
            else f" (it has words such as {odd}). If those words are"
        )
        + " misspelt, save the file as UTF-8 or name its `encoding:`."
    )
    return guess


def _code_page(data: bytes) -> str | None:
    """Return the Windows code page that the bytes suggest, or None if they suggest none."""
    if re.search(rb"[\xc3-\xc5][\x80-\xbf][A-Za-z ,;]", data):  # UTF-8 with a stray byte in it
        return None
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        words = re.findall(rb"[\x80-\xff]{2,}", data[:500_000])
        pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
        best = from_bytes(b" ".join(words), cp_isolation=pages).best()
        if best and best.coherence > 0.3:
            return best.encoding
        capitalised = (re.fullmatch(rb"[\xc0-\xdf][\xe0-\xff]+", word) for word in words)
        return "cp1251" if sum(map(bool, capitalised)) >= len(words) / 4 else None
    # Statistical detectors misjudge the few accents of a short table, so the Latin pages are
    # told apart by letters that would be odd in Western European words.
    if re.search(rb"[\x81\x83\x8d\x90]|[\x80-\x9f][\x80-\xff]{2}", data):
        return None
    if re.search(rb"[\xdd\xde\xf0\xfd\xfe]", data):
        return "cp1254"
    if re.search(rb"[A-Za-z][\x9c\x9f\xb3\xb9\xbf]|[\x8c\x8f\xa3\xaf][a-z\xf3]", data):
        return "cp1250"
    return "cp1252"
