"""Run many independent jobs: on this machine's cores, or on a Dask scheduler."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from paywatt.errors import InputError
from paywatt.results import Progress

Job = TypeVar("Job")
Answer = TypeVar("Answer")
CONNECT_SECONDS = 10
POLL_SECONDS = 0.05
WORKER_SECONDS = 60
"""How long a scheduler may be without workers."""


def _tagged(function: Callable[[Job], Answer], tag: int, job: Job) -> tuple[int, Answer]:
    return tag, function(job)


def on_cores(
    function: Callable[[Job], Answer], jobs: Iterable[tuple[int, Job]], workers: int | None
) -> Iterator[tuple[int, Answer]]:
    """Each job's tag and answer, as they finish. Only a few jobs are held at a time."""
    from joblib import Parallel, delayed

    if workers is not None and workers < 1:
        raise InputError.at("workers", f"is {workers}; expected at least 1")
    pool = Parallel(workers or -1, return_as="generator_unordered", batch_size=1)
    yield from pool(delayed(_tagged)(function, tag, job) for tag, job in jobs)


def in_order(
    function: Callable[[Job], Answer],
    jobs: list[Job],
    workers: int | None,
    stage: str,
    progress: Progress,
) -> list[Answer]:
    """Run the jobs on this machine's cores, and return their answers in the jobs' order."""
    answers = {}
    progress(stage, 0, len(jobs))
    for tag, answer in on_cores(function, enumerate(jobs), workers if len(jobs) > 2 else 1):
        answers[tag] = answer
        progress(stage, len(answers), len(jobs))
    return [answers[tag] for tag in range(len(jobs))]


def on_scheduler(
    function: Callable[[Job], Answer],
    jobs: Iterable[tuple[int, Job]],
    address: str,
    progress: Progress,
) -> Iterator[tuple[int, Answer | Exception]]:
    """As `on_cores`, through Dask, which runs a lost worker's jobs again on another.

    A job that raises gives its exception as the answer.
    """
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError.at(
            "scheduler", "needs Dask: install paywatt with the 'cluster' extra"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError.at("scheduler", f"no Dask scheduler answers at {address}") from None
    with client:
        waiting = iter(jobs)
        tags: dict[str, int] = {}
        running: Any = as_completed(loop=client.loop)

        def top_up() -> None:
            # Two jobs a thread keep the workers busy, without holding every site in memory.
            room = 2 * max(sum(client.nthreads().values()), 1) - len(tags)
            for tag, job in islice(waiting, max(room, 0)):
                future = client.submit(function, job, pure=False)
                tags[future.key] = tag
                running.add(future)

        def finished() -> Iterator[Any]:
            """Each job as it finishes. While there are no workers, wait for one."""
            while tags:
                if not running.has_ready() and not client.nthreads():
                    progress(f"Waiting for a worker to join {address}", 0, 1)
                    try:
                        client.wait_for_workers(1, WORKER_SECONDS)
                    except TimeoutError:
                        raise InputError.at(
                            "scheduler",
                            f"has had no worker for {WORKER_SECONDS} seconds; start one with "
                            f"'dask worker {address}', and run again",
                        ) from None
                if running.has_ready():
                    yield next(running)
                else:
                    time.sleep(POLL_SECONDS)

        # Jobs are handed in first, since a cluster that adapts starts workers for them.
        top_up()
        for future in finished():
            try:
                answer = future.result()
            except Exception as error:
                if client.status != "running":
                    raise InputError.at(
                        "scheduler", "the connection was lost; run again to resume"
                    ) from None
                answer = error
            yield tags.pop(future.key), answer
            top_up()
