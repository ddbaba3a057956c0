"""Show that long work is going on."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from paywatt.results import Progress
from paywatt_cli.messages import notify, printable

QUIET_SECONDS = 1.8


@contextmanager
def progress_bar(first_stage: str = "Starting", quiet_seconds: float = 0) -> Iterator[Progress]:
    """A bar in a terminal, and a line for each stage elsewhere, after the `quiet_seconds`."""
    console, lock = Console(stderr=True), threading.Lock()
    bar = Bar(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )
    task, told = bar.add_task(first_stage, total=None), dict[str, int]()
    latest, is_shown = (first_stage, 0, 1), not quiet_seconds

    def tell() -> None:
        stage, done, total = latest
        # A log gets a line for each quarter of a stage, and not for each step.
        quarter = 4 * done // max(total, 1)
        if is_shown and not console.is_terminal and told.get(stage) != quarter:
            notify(f"{stage}: {done} of {total}" if total > 1 else stage)
            told[stage] = quarter

    def report(stage: str, done: int, total: int) -> None:
        nonlocal latest
        with lock:
            latest = stage, done, total
            bar.update(task, description=printable(stage), completed=done, total=total)
            tell()

    def show() -> None:
        nonlocal is_shown
        with lock:
            is_shown = True
            bar.start()
            tell()

    # The work holds this thread, so the bar is shown from another.
    timer = threading.Timer(quiet_seconds, show if quiet_seconds else bar.start)
    timer.start()
    try:
        yield report
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()


@contextmanager
def if_slow(stage: str) -> Iterator[Progress]:
    """For work that is often too quick to need a word."""
    with progress_bar(stage, QUIET_SECONDS) as progress:
        yield progress
