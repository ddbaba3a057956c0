"""Bytes, text and JSON from a file, within stated limits."""

import codecs
import json
import os
from collections import deque
from pathlib import Path
from typing import Any

from paywatt.errors import InputError
from paywatt.inputs.coercion import suggestion
from paywatt.notes import Note, info
from paywatt.readers import pasted
from paywatt.readers.reach import check_file

MAX_FILE_BYTES = 64 * 2**20
MAX_JSON_ITEMS = 4_000_000
FilePath = str | os.PathLike[str]
FILES_READ: deque[Path] = deque(maxlen=10_000)
"""The latest files read or looked for. A command never writes over them, and may watch them."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    if (cells := pasted.content_of(path)) is not None:
        return cells
    check_file(path)
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError.at(path, "is a folder; expected a file")
        with file.open("rb") as stream:
            # One byte past the limit shows that a file is too large, without reading it all.
            data = stream.read(limit + 1)
    except FileNotFoundError:
        FILES_READ.append(file.resolve())
        neighbours = [other.name for other in file.parent.glob("*")]
        raise InputError.at(path, "does not exist" + suggestion(file.name, neighbours)) from None
    except PermissionError:
        raise InputError.at(path, "cannot be read. If it is open in Excel, close it") from None
    except (OSError, ValueError) as error:
        raise InputError.at(path, f"cannot be read: {error}") from None
    FILES_READ.append(file.resolve())
    if len(data) > limit:
        raise InputError.at(path, f"is larger than the limit of {limit // 2**20} MB")
    if not data.strip():
        raise InputError.at(path, "is empty")
    return data


def decode(data: bytes, place: object) -> tuple[str, list[Note]]:
    """Text with plain line ends, and a note if the encoding had to be assumed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    # UTF-16 with no byte order mark has a zero in every other byte of plain text.
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    notes = []
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        notes.append(
            info(
                "encoding_assumed",
                f"{Path(str(place)).name} is not UTF-8; its accents were read as Windows-1252.",
            )
        )
    # Old DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError.at(place, "is not a text file or an .xlsx workbook")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def read_text(path: FilePath, limit: int = MAX_FILE_BYTES) -> tuple[str, list[Note]]:
    return decode(read_bytes(path, limit), path)


def parse_json(text: str, place: object) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found and repr(found[key]) != repr(value) and found[key] != value:
                raise InputError.at(place, f"gives {key!r} twice, with different values")
            found[key] = value
        return found

    if text.count(",") > MAX_JSON_ITEMS:
        raise InputError.at(place, f"has more than the limit of {MAX_JSON_ITEMS:,} items")
    try:
        return json.loads(text, object_pairs_hook=unique, strict=False)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError.at(
            f"{place}, line {error.lineno}", f"is not valid JSON: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError.at(place, "is nested too deeply, or holds too long a number") from None


def read_json(path: FilePath) -> Any:
    return parse_json(read_text(path)[0], path)
