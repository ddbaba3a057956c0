"""Write a file so that a failure leaves the old one whole."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from paywatt.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and rename it over `path` on success."""
    # In the same folder, since a rename is atomic only within one file system.
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        if not path.parent.is_dir():
            raise InputError.at(path, f"the folder {path.parent} does not exist")
        yield temporary
        temporary.replace(path)
    except PermissionError:
        raise InputError.at(
            path, "cannot be written. If it is open in Excel, close it or choose another name"
        ) from None
    except OSError as error:
        raise InputError.at(path, f"cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
