"""The data files in a folder, a zip or a list of names."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from paywatt.errors import InputError
from paywatt.readers import pasted, xlsx
from paywatt.readers.reach import check_file
from paywatt.readers.source import FilePath, read_bytes

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xml", ".zip", ".gz")
MOST_FILES = 1000
Files = FilePath | Sequence[FilePath]
_GZIP = b"\x1f\x8b"
_DAMAGED = (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError, OSError)


class Content(NamedTuple):
    name: str
    data: bytes


def names_of(files: Files) -> list[str]:
    return [str(file) for file in ([files] if isinstance(files, str | PathLike) else files)]


def contents_of(files: Files) -> list[Content]:
    """Read the named files, with every folder and archive among them opened.

    One name may hold several, a line each: that is how an input stores a list of files.
    """
    names = names_of(files)
    contents = [found for name in names for line in name.split("\n") for found in _in(line)]
    if not contents:
        raise InputError.at(", ".join(names), f"holds no file that ends in {', '.join(SUFFIXES)}")
    return contents


def _is_data(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/"))
    # Excel's lock files start with a tilde, and macOS adds a folder of metadata to a zip.
    is_hidden = path.name[:1] in ".~" or "__MACOSX" in path.parts
    return path.suffix.lower() in SUFFIXES and not (is_hidden or "readme" in path.name.lower())


def _in(name: str) -> Iterator[Content]:
    if (cells := pasted.content_of(name)) is not None:
        yield Content(name, cells)
        return
    check_file(name)
    files = [name]
    if Path(name).is_dir():
        files = sorted(str(file) for file in Path(name).iterdir() if _is_data(file.name))
    if len(files) > MOST_FILES:
        raise InputError.at(name, f"holds more than the limit of {MOST_FILES:,} files")
    for file in files:
        yield from _unpacked(Content(file, read_bytes(file)))


def _unpacked(archive: Content) -> list[Content]:
    """The files in an archive, and in any archives directly inside it.

    Markets zip each day's file, and then zip those together. One size limit covers them all.
    """
    contents: list[Content] = []
    room_bytes = xlsx.MAX_UNZIPPED_BYTES
    for outer in _members(archive, room_bytes):
        inner = _members(outer, room_bytes)
        room_bytes -= sum(len(member.data) for member in inner)
        contents += inner
        if len(contents) > MOST_FILES:
            raise _too_large(archive.name)
    return contents


def _members(content: Content, room_bytes: int) -> list[Content]:
    """Anything but an archive is its own one member. A workbook is a zip too, and is left whole."""
    name, data = content
    is_workbook = b"[Content_Types].xml" in data or b"META-INF/" in data
    try:
        if data.startswith(_GZIP):
            # The size that a gzip states cannot be trusted, so one byte past the limit is read.
            unzipped = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max(room_bytes, 0) + 1)
            if len(unzipped) > room_bytes:
                raise _too_large(name)
            return [Content(name, unzipped)]
        if not xlsx.is_zip(data, name) or (is_workbook and _is_a_document(data)):
            return [content]
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if _is_data(member.filename)]
            if len(members) > MOST_FILES or sum(item.file_size for item in members) > room_bytes:
                raise _too_large(name)
            return [
                Content(f"{name}, {member.filename}", archive.read(member))
                for member in sorted(members, key=lambda member: member.filename)
            ]
    except _DAMAGED as error:
        raise InputError.at(name, f"cannot be unzipped: {error}") from None


def _is_a_document(data: bytes) -> bool:
    """A zip that stores a workbook without compressing it shows that workbook's names too."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
    except _DAMAGED:
        return True  # The reader of workbooks names the damage.
    return any(name == "[Content_Types].xml" or name.startswith("META-INF/") for name in names)


def _too_large(name: str) -> InputError:
    return InputError.at(
        name,
        f"unzips to more than the limit of {MOST_FILES:,} files or "
        f"{xlsx.MAX_UNZIPPED_BYTES // 2**20} MB",
    )
