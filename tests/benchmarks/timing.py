"""Timing for the benchmarks. Each figure is set beside a baseline from the same run."""

import os
import subprocess
import sys
import time
from functools import cache

FISHPOP = [sys.executable, "-m", "fishpop"]
IMPORTS = [sys.executable, "-c", "import pandas, typer, rich.table, scipy.special"]


def process(arguments, repeats=1):
    """The best wall time of a whole process in seconds, and its peak memory in MB (POSIX only)."""
    times, peak = [], 0
    for _ in range(repeats):
        start = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, arguments)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        times.append(time.perf_counter() - start)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise SystemExit(f"exit code {child.returncode}: {arguments}")
        peak = max(peak, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    return min(times), peak


def call(function, repeats=1):
    """The best wall time of a function in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


@cache
def start_up():
    """The usual baseline: starting Python and importing the libraries."""
    return process(IMPORTS, repeats=5)[0]


def report(name, seconds, target, *, baseline=None, megabytes=None):
    ratio = seconds / (baseline or start_up())
    memory = "" if megabytes is None else f", {megabytes:.0f} MB"
    print(f"{name}: {seconds:.2f} s, {ratio:.2f} x baseline{memory} (target: {target})", flush=True)
