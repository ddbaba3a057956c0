"""`--watch`: answer again each time that the inputs are saved."""

import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from paywatt.errors import InputError
from paywatt.readers.source import FILES_READ, read_bytes
from paywatt.saving import replacing
from paywatt_cli.arguments import check_not_an_input
from paywatt_cli.messages import notify, report_failure

if TYPE_CHECKING:
    from paywatt.sizing.result import SizingResult

POLL_SECONDS = 0.3
POLLS_FOR_A_SAVE = 20
"""How long a missing, empty or cut-off file is taken to be in the middle of a save."""
Stamp = tuple[int, int, int] | None
"""What a save changes; None for a file that cannot be read whole just now."""


def _stamp(path: Path, last: Stamp = None) -> Stamp:
    """Only a changed file is opened, since on Windows that can get in the way of a save."""
    with suppress(OSError):
        status = path.stat()
        if (stamp := (status.st_mtime_ns, status.st_size, status.st_ino)) == last:
            return stamp
        with path.open("rb") as stream:
            is_zip = path.suffix.lower() in (".xlsx", ".xlsm")
            if status.st_size and (not is_zip or zipfile.is_zipfile(stream)):
                return stamp
    return None


def _is_open_elsewhere(path: Path) -> bool:
    """Excel and LibreOffice each keep a file beside one that is open."""
    return any(path.with_name(name).exists() for name in (f"~${path.name}", f".~lock.{path.name}#"))


@dataclass(eq=False)
class Watcher:
    """Watches `file`, and the files that its inputs name. `show` prints what `answer` returns."""

    file: Path
    output: Path | None
    answer: Callable[[], "SizingResult"]
    show: Callable[["SizingResult"], None]
    _seen: dict[Path, Stamp] = field(default_factory=dict)
    _answered: dict[Path, Stamp] = field(default_factory=dict)
    _quiet_polls: int = 0
    _unwritten: bytes | None = None

    def run(self) -> None:
        """Until Ctrl+C. A mistyped name is refused at once."""
        if not self.file.is_file():
            read_bytes(self.file)
        notify(f"Watching {self.file}. Save it for a new answer; press Ctrl+C to stop.")
        with suppress(KeyboardInterrupt):
            while True:
                self.poll()
                time.sleep(POLL_SECONDS)

    def poll(self) -> None:
        """Answer if the files have changed, and have then held still since the last poll."""
        now = self._stamps()
        self._quiet_polls = self._quiet_polls + 1 if now == self._seen else 0
        self._seen = now
        changed = [stamp for _, stamp in now.items() - self._answered.items()]
        if changed and self._quiet_polls >= (1 if all(changed) else POLLS_FOR_A_SAVE):
            self._answer_save()
        elif self._unwritten:
            with suppress(InputError):
                self._write()

    def _stamps(self) -> dict[Path, Stamp]:
        return {path: _stamp(path, self._seen.get(path)) for path in (self.file, *self._seen)}

    def _answer_save(self) -> None:
        FILES_READ.clear()
        result: SizingResult | Exception
        try:
            result = self.answer()
        except Exception as error:
            result = error
        if self._stamps() != self._seen:
            return  # Saved again meanwhile, so this may be a mixture of two saves.
        # A failure may have come before the named files were read, and they may be what mends it.
        kept = self._seen if isinstance(result, Exception) else ()
        named = [path for path in FILES_READ if path != self.file.resolve()]
        self._seen = self._answered = {
            path: self._seen[path] if path in self._seen else _stamp(path)
            for path in (self.file, *kept, *named)
        }
        notify(f"\n{time.strftime('%H:%M:%S')}  {self.file.name}")
        try:
            if isinstance(result, Exception):
                raise result
            try:
                self._save(result)
            finally:
                self.show(result)
                sys.stdout.flush()
        except Exception as error:
            report_failure(error)
            if self.output and self.output.exists():
                notify(f"{self.output} does not hold the answer to this save.")

    def _save(self, result: "SizingResult") -> None:
        if self.output is None:
            return
        from paywatt_excel import save_report

        self._unwritten = None
        check_not_an_input(self.output, *self._seen)
        # The workbook is kept as bytes, so that a later poll can write it if it is locked now.
        with tempfile.TemporaryDirectory() as folder:
            save_report(result, draft := Path(folder, self.output.name))
            self._unwritten = draft.read_bytes()
        try:
            self._write()
        except InputError as error:
            notify(f"{error}. This answer is kept, and will be written as soon as it can be.")

    def _write(self) -> None:
        assert self.output
        with replacing(self.output) as temporary:
            temporary.write_bytes(self._unwritten or b"")
        self._unwritten = None
        message = f"Wrote {self.output}"
        if _is_open_elsewhere(self.output):
            message += ". It is open elsewhere: close it without saving, and open it again"
        notify(message)
