"""Large things that are kept for as long as the process runs, but not all in memory."""

import pickle
import tempfile
import zlib
from collections import OrderedDict
from contextlib import suppress
from functools import cached_property
from os import SEEK_END
from typing import IO, Generic, TypeVar

Item = TypeVar("Item")


class Shelf(Generic[Item]):
    """Holds the items that were used last in memory, and the others in a temporary file.

    That file is this process's own, and goes when the process ends. Nothing else is unpickled.
    """

    def __init__(self, most_in_memory: int) -> None:
        self._most_in_memory = most_in_memory
        self.in_memory: OrderedDict[str, Item] = OrderedDict()
        self._start_and_size: dict[str, tuple[int, int]] = {}

    @cached_property
    def _file(self) -> IO[bytes]:
        return tempfile.TemporaryFile()

    def __getitem__(self, name: str) -> Item:
        if name in self.in_memory:
            self.in_memory.move_to_end(name)
        else:
            start, size = self._start_and_size[name]
            self._file.seek(start)
            self[name] = pickle.loads(zlib.decompress(self._file.read(size)))
        return self.in_memory[name]

    def __setitem__(self, name: str, item: Item) -> None:
        self.in_memory[name] = item
        # With no room on the disk, all stay in memory.
        with suppress(OSError):
            while len(self.in_memory) > self._most_in_memory:
                self._put_away(next(iter(self.in_memory)))

    def _put_away(self, name: str) -> None:
        if name not in self._start_and_size:
            packed = zlib.compress(pickle.dumps(self.in_memory[name]), level=1)
            start = self._file.seek(0, SEEK_END)
            self._file.write(packed)
            self._file.flush()
            self._start_and_size[name] = start, len(packed)
        del self.in_memory[name]
