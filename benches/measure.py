"""Measures whole processes: wall time and peak memory."""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

LIMIT_SECONDS = 300
MOST_RUNS = 21
# Runs are repeated until they have taken this long together.
ENOUGH_SECONDS = 1.0
TIMED_OUT = 124


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int
    exit_code: int
    output: str
    errors: str


def run(command: Sequence[str | Path]) -> tuple[float, subprocess.CompletedProcess[str]]:
    start = time.perf_counter()
    process = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )
    return time.perf_counter() - start, process


def measure(
    command: Sequence[str | Path], own_time: Callable[[str], float] | None = None
) -> Measured:
    """The median time of a command. `own_time` reads it from the output, in place of the clock."""

    def seconds(wall: float, process: subprocess.CompletedProcess[str]) -> float:
        return own_time(process.stdout) if own_time and process.returncode == 0 else wall

    # A child of this process would inherit its peak memory, so GNU time starts the first run.
    with tempfile.NamedTemporaryFile("r") as memory:
        wrappers = ["/usr/bin/time", "-f", "%M", "-o", memory.name, "timeout", str(LIMIT_SECONDS)]
        spent, first = run([*wrappers, *command])
        peak_bytes = 1024 * int(memory.read().split()[-1])
    times = [] if spent < ENOUGH_SECONDS else [seconds(spent, first)]
    while not times or (spent < ENOUGH_SECONDS and len(times) < MOST_RUNS):
        wall, process = run(command)
        if process.returncode != first.returncode:
            raise SystemExit(f"error: the exit code of {command} varies: {process.stderr}")
        times.append(seconds(wall, process))
        spent += wall
    median = statistics.median(times)
    return Measured(median, peak_bytes, first.returncode, first.stdout, first.stderr)
