"""Time and memory, each in a fresh process, and the tables that report them."""

import multiprocessing
import os
import platform
import re
import resource
import time
from importlib.metadata import version
from pathlib import Path


def seconds_of(function, *arguments, repeats=1):
    """The least time of some repeats, and the answer."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = function(*arguments)
        times.append(time.perf_counter() - started)
    return min(times), answer


def _report(connection, function, arguments):
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    answer = function(*arguments)
    # This process's own ru_maxrss would start from its parent's.
    peak_kb = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    connection.send(
        (answer, max(peak_kb, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024)
    )


def in_fresh_process(function, *arguments, limit_seconds=None):
    """The answer and the peak MB on Linux; or None for both, past the time limit."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_report, args=(theirs, function, arguments))
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(limit_seconds) else (None, None)
    finally:
        os.killpg(process.pid, 9)
        process.join()


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def machine(*packages):
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(line.partition(": ")[2] for line in lines if line.startswith("model name"))
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    return (
        f"{os.cpu_count()} cores of {model}, Linux, Python {platform.python_version()}, {versions}."
    )
