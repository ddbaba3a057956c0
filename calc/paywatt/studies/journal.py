"""Finished sites of a batch, kept by a digest of all that decides their result."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from paywatt.errors import InputError
from paywatt.inputs.keys import flatten
from paywatt.inputs.scenario import Scenario

MARK = "paywatt batch journal"


@cache
def _program_digest() -> str:
    """A hash of paywatt's code and data, so that no answer outlives the program that gave it."""
    package = Path(__file__).parent.parent
    sources = sorted([*package.rglob("*.py"), *package.rglob("*.csv")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


class Journal:
    """A line of JSON for each site. A line cut short by a crash is ignored."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.finished: dict[str, dict[str, Any]] = {}
        self._file_digests: dict[str, str] = {}
        if path is None:
            return
        try:
            lines = path.read_text("utf-8", "replace").splitlines() if path.exists() else []
            if lines and lines[0] != MARK:
                raise InputError.at(path, "is not a batch journal; choose another name for it")
            if not lines:
                path.write_text(MARK, "utf-8")
        except OSError as error:
            raise InputError.at(
                path, f"cannot be used as the journal ({error.strerror}); choose another"
            ) from None
        for line in lines[1:]:
            with suppress(ValueError, TypeError):
                digest, row = json.loads(line)
                self.finished[digest] = dict(row)

    def digest(self, scenario: Scenario) -> str:
        """A hash of the inputs, of the files that they name, and of the program itself."""
        whole = hashlib.sha256(_program_digest().encode())
        for key, spec, value in flatten(scenario):
            is_file = spec.kind == "file" and value
            content = [*map(self._file_digest, value.split("\n"))] if is_file else value
            whole.update(repr((key, content)).encode())
        return whole.hexdigest()

    def _file_digest(self, name: str) -> str:
        if name not in self._file_digests:
            path, whole = Path(name), hashlib.sha256()
            for file in sorted(path.iterdir()) if path.is_dir() else [path]:
                with suppress(OSError), file.open("rb") as stream:
                    whole.update(
                        file.name.encode() + hashlib.file_digest(stream, "sha256").digest()
                    )
            self._file_digests[name] = whole.hexdigest()
        return self._file_digests[name]

    def record(self, digest: str, row: dict[str, Any]) -> None:
        if self.path:
            with self.path.open("a", encoding="utf-8") as stream:
                # The line end comes first, so that a line cut short by a crash spoils no other.
                stream.write("\n" + json.dumps([digest, row]))
