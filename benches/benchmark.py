"""Times gcp-analyze beside Storm and against its targets, and prints the tables in Markdown."""

import argparse
import importlib.metadata
import json
import os
import platform
import re
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import storm
from measure import TIMED_OUT, Measured, measure, run

ROOT = Path(__file__).resolve().parent.parent
CASES, EXAMPLES, LARGE = (ROOT / name for name in ("tests/cases", "examples", "benches/programs"))
PAPER = ("running", "switched", "symmetric", "zeroconf", "retry")
# Each with the least ratio of Storm's time to ours that meets the target.
BESIDE_STORM = {"running": 3, "four_states": 3, "states_10": 3, "states_100": 1}
SAME_WORK = ("--bounds-only", f"--at={storm.STEPS}")
STORMS_DIGITS = "--digits=6"
# Storm's iterative solver stops at a relative change of 1e-6, which is no bound on its error.
TOLERANCE = 1e-4
KB, MB, GB = 10**3, 10**6, 10**9
UNDECIDED = 3
SUFFIXES = (".gcp", ".pgcl")


@dataclass(frozen=True)
class Analysis:
    process: Measured
    checker: Measured
    certificate_bytes: int

    @property
    def seconds(self) -> float:
        return self.process.seconds

    @property
    def peak_bytes(self) -> int:
        return self.process.peak_bytes

    @property
    def is_complete(self) -> bool:
        return self.process.exit_code == 0

    def time(self) -> str:
        remark = {0: "", UNDECIDED: " (in part undecided)", TIMED_OUT: " (stopped)"}
        return duration(self.seconds) + remark[self.process.exit_code]


class Bench:
    """Measures each command once, however many tables show it."""

    def __init__(self, binaries: Path, scratch: Path) -> None:
        self.analyzer, self.checker = binaries / "gcp-analyze", binaries / "gcp-check"
        self.scratch = scratch
        self.analyses: dict[tuple[Path, tuple[str, ...]], Analysis] = {}

    def analysis(self, program: Path, *options: str) -> Analysis:
        if (program, options) not in self.analyses:
            print(program.name, *options, file=sys.stderr)
            self.analyses[program, options] = self.analyse(program, options)
        return self.analyses[program, options]

    def analyse(self, program: Path, options: Sequence[str]) -> Analysis:
        certificate = self.scratch / f"{len(self.analyses)}.json"
        arguments = [*settings(program), *options, "--json"]
        process = measure([self.analyzer, source(program), "-o", certificate, *arguments])
        if process.exit_code == TIMED_OUT:
            return Analysis(process, Measured(0, 0, 0, "", ""), 0)
        require(process.exit_code in (0, UNDECIDED), f"{program}: {process.errors}")
        checker = measure([self.checker, certificate])
        require(checker.exit_code == 0, f"{program}: {checker.output}{checker.errors}")
        return Analysis(process, checker, certificate.stat().st_size)

    def storm(self, program: Path) -> Measured:
        print(program.name, "in Storm", file=sys.stderr)
        model = self.scratch / "model.prism"
        model.write_text(storm.prism(run([self.analyzer, program, "--print-model"])[1].stdout))
        process = run_storm(model, "plain")
        require(process.exit_code == 0, f"Storm on {program} does not end in time")
        return process


def run_storm(model: Path, mode: str) -> Measured:
    command = [sys.executable, storm.__file__, str(model), mode]
    process = measure(command, lambda output: float(last_line(output)["seconds"]))
    require(process.exit_code in (0, TIMED_OUT), f"Storm on {model}: {process.errors}")
    return process


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise SystemExit(f"error: {fault}")


def last_line(output: str) -> Any:
    return json.loads(output.splitlines()[-1])


def description(program: Path) -> Any:
    """The JSON file beside a program, which may also stand for a program elsewhere."""
    beside = program.with_suffix(".json")
    return json.loads(beside.read_text()) if beside.exists() else {}


def source(program: Path) -> Path:
    return program.parent / str(description(program).get("program", program.name))


def settings(program: Path) -> list[str]:
    given = description(program)
    values = [f"--set={name}={value}" for name, value in given.get("set", {}).items()]
    return values + [f"--query={query}" for query in given.get("ask", [])]


def named(name: str) -> Path:
    folders = (EXAMPLES, CASES, LARGE)
    paths = (folder / f"{name}{suffix}" for suffix in SUFFIXES for folder in folders)
    return next(path for path in paths if path.exists())


def programs(folder: Path) -> list[Path]:
    own = [path for path in folder.iterdir() if path.suffix in SUFFIXES]
    elsewhere = [path for path in folder.glob("*.json") if "program" in description(path)]
    return sorted(own + elsewhere)


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def duration(seconds: float) -> str:
    return f"{figure(1000 * seconds)} ms" if seconds < 1 else f"{seconds:.1f} s"


def size(count: int) -> str:
    unit, name = (GB, "GB") if count >= GB else (MB, "MB") if count >= MB else (KB, "kB")
    return f"{figure(count / unit)} {name}"


def table(title: str, header: str, rows: Iterable[Sequence[str]]) -> str:
    columns = header.split(", ")
    lines = [f"| {' | '.join(row)} |" for row in (columns, ["---"] * len(columns), *rows)]
    return "\n".join([f"### {title}", "", *lines])


def require_agreement(name: str, ours: Analysis, theirs: Measured) -> None:
    """Stops the benchmark if one of Storm's answers lies outside our enclosure."""
    require(ours.is_complete, f"{name}: the analysis leaves something undecided")
    claims = last_line(ours.process.output)
    answers = last_line(theirs.output)
    for key in answers.keys() - {"seconds"}:
        claim = claims["at"][0] if key == "tail" else claims[key]
        low = float(claim["lo"]) * (1 - TOLERANCE)
        high = float(claim["hi"]) * (1 + TOLERANCE)
        require(low <= answers[key] <= high, f"{name}: Storm's {key} {answers[key]} is not {claim}")


def beside_storm(bench: Bench, storms: dict[str, Measured]) -> Iterable[list[str]]:
    for name, theirs in storms.items():
        row = [f"`{name}`", f"{duration(theirs.seconds)}, {size(theirs.peak_bytes)}"]
        for options in (SAME_WORK, (*SAME_WORK, STORMS_DIGITS)):
            ours = bench.analysis(named(name), *options)
            require_agreement(name, ours, theirs)
            row.append(f"{ours.time()}, {size(ours.peak_bytes)}")
            row.append(f"{figure(theirs.seconds / ours.seconds)}×")
        yield row


def costs(bench: Bench) -> Iterable[list[str]]:
    full = [(name, ()) for name in (*PAPER, "four_states", "far_start", "states_10", "states_30")]
    rest = [("jumps_40", ()), ("states_100", ()), ("states_100", ("--bounds-only",))]
    for name, options in (*full, *rest):
        ours = bench.analysis(named(name), *options)
        checked = [duration(ours.checker.seconds), size(ours.certificate_bytes)]
        label = " ".join([name, *options])
        checked = checked if ours.certificate_bytes else ["none", "none"]
        yield [f"`{label}`", ours.time(), size(ours.peak_bytes), *checked]


def target(work: str, goal: str, measured: str, is_met: bool, *of: Analysis) -> list[str]:
    """An analysis that leaves something undecided meets no target."""
    is_met = is_met and all(analysis.is_complete for analysis in of)
    return [work, goal, measured, "met" if is_met else "**missed**"]


def speed(work: str, least: int, ours: Analysis, theirs: Measured) -> list[str]:
    ratio = theirs.seconds / ours.seconds
    return target(work, f"{least}× Storm's speed", f"{figure(ratio)}×", ratio >= least, ours)


def growth(work: str, most: int, small: Analysis, large: Analysis) -> list[str]:
    ratio = large.seconds / small.seconds
    measured = f"{figure(ratio)}× ({large.time()} against {small.time()})"
    return target(work, f"at most {most}× the time", measured, ratio <= most, small, large)


def targets_for_bounds(bench: Bench, storms: dict[str, Measured]) -> Iterable[list[str]]:
    same = {name: bench.analysis(named(name), *SAME_WORK) for name in storms}
    for name, least in BESIDE_STORM.items():
        yield speed(f"Storm's work on `{name}`", least, same[name], storms[name])
    rough = bench.analysis(named("states_100"), *SAME_WORK, STORMS_DIGITS)
    yield speed("the same with `--digits 6`", 3, rough, storms["states_100"])
    small, large = (bench.analysis(named(f"states_{n}"), "--bounds-only") for n in (10, 100))
    work = "`--bounds-only` on `states_100`"
    yield target(work, "under 1 GB", size(large.peak_bytes), large.peak_bytes < GB, large)
    yield growth("`--bounds-only`, from 10 to 100 states", 1000, small, large)


def targets_for_ruin(bench: Bench) -> Iterable[list[str]]:
    ruin = named("ruin")
    ours = bench.analysis(ruin, "--bounds-only")
    for mode in storm.GUARANTEED_MODES:
        print(ruin.name, "in Storm,", mode, file=sys.stderr)
        theirs = run_storm(ruin.with_suffix(".prism"), mode)
        if theirs.exit_code != TIMED_OUT:
            require_agreement("ruin", ours, theirs)
        stopped = "stopped after " if theirs.exit_code == TIMED_OUT else ""
        times = f"{ours.time()} against {stopped}{duration(theirs.seconds)}"
        yield speed(f"`ruin`, beside Storm's {mode} mode ({times})", 100, ours, theirs)
    near, far = (bench.analysis(ruin, "--bounds-only", f"--set=goal={n}") for n in ("1e3", "1e9"))
    yield growth("`ruin`, a goal of 10⁹ against 10³", 5, near, far)


def targets_at_size(bench: Bench, folders: Sequence[Path]) -> Iterable[list[str]]:
    counters = named("two_counters")
    small, large = (bench.analysis(counters, "--bounds-only", f"--set=N={n}") for n in (100, 316))
    work = "`two_counters`, from N = 100 to 316"
    yield growth(work, 15, small, large)
    ratio = large.peak_bytes / small.peak_bytes
    yield target(work, "at most 15× the memory", f"{figure(ratio)}×", ratio <= 15, small, large)
    for name, options in (("uneven_bets", ()), ("ruin", ("--set=goal=1000",)), ("disc", ())):
        ours = bench.analysis(named(name), *options)
        work = f"`{' '.join([name, *options])}`, with the asymptotics"
        yield target(work, "3 s", ours.time(), ours.seconds <= 3, ours)
    for program in (program for folder in folders for program in programs(folder)):
        ours = bench.analysis(program, "--bounds-only")
        work = f"`--bounds-only` on `{program.stem}`"
        measured = f"{ours.time()}, {size(ours.peak_bytes)}"
        is_met = ours.seconds <= 5 and ours.peak_bytes < GB
        yield target(work, "5 s, under 1 GB", measured, is_met, ours)


def targets_in_full(bench: Bench, folders: Sequence[Path]) -> Iterable[list[str]]:
    paper = [bench.analysis(named(name)) for name in PAPER]
    work, slowest_time = "the paper's programs", max(each.seconds for each in paper)
    peak = max(each.peak_bytes for each in paper)
    longest = max(each.certificate_bytes for each in paper)
    for goal, worst, is_met in (
        ("50 ms each", duration(slowest_time), slowest_time <= 0.05),
        ("under 50 MB", size(peak), peak < 50 * MB),
        ("certificate under 200 kB", size(longest), longest < 200 * KB),
    ):
        yield target(work, goal, f"at most {worst}", is_met, *paper)
    for folder in folders:
        each = {program.stem: bench.analysis(program) for program in programs(folder)}
        slowest = max(each, key=lambda name: (not each[name].is_complete, each[name].seconds))
        place = folder.relative_to(ROOT) if folder.is_relative_to(ROOT) else folder.name
        work, worst_case = f"the {len(each)} programs in `{place}`", each[slowest]
        measured = f"at most {worst_case.time()} (`{slowest}`)"
        yield target(work, "1 s each", measured, worst_case.seconds <= 1, worst_case)
    for name, seconds in (("states_10", 2), ("states_30", 15), ("jumps_40", 15)):
        ours = bench.analysis(named(name))
        measured = f"{ours.time()}, {size(ours.peak_bytes)}"
        is_met = ours.seconds <= seconds and ours.peak_bytes < GB
        yield target(f"`{name}`", f"{seconds} s, under 1 GB", measured, is_met, ours)
    ours = bench.analysis(named("states_100"))
    yield target("`states_100`", "ends by itself", ours.time(), ours.process.exit_code != TIMED_OUT)
    for name in ("far_start", "running"):
        near, far = (bench.analysis(named(name), f"--set=d={start}") for start in ("1e3", "1e12"))
        yield growth(f"`{name}`, from 10¹² against 10³", 2, near, far)


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text() if details.exists() else "")
    processor = model[1] if model else platform.machine()
    version = importlib.metadata.version("stormpy")
    return f"Measured on {os.cpu_count()} cores of {processor}, with stormpy {version}."


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="further folders of programs")
    parser.add_argument("--bin", type=Path, required=True, help="the folder with both binaries")
    parser.add_argument(
        "--large", action="append", default=[], type=Path, help="a folder for the bounds only"
    )
    arguments = parser.parse_args()
    folders = [CASES, EXAMPLES, *(folder.resolve() for folder in arguments.folders)]
    for folder in (*folders, *arguments.large):
        require(folder.is_dir() and bool(programs(folder)), f"{folder} is no folder of programs")
    with tempfile.TemporaryDirectory() as scratch:
        bench, storms = Bench(arguments.bin, Path(scratch)), {}
        for name in BESIDE_STORM:
            # One right after the other, so that both meet the machine in the same state.
            storms[name] = bench.storm(named(name))
            bench.analysis(named(name), *SAME_WORK)
        header = "program, Storm, the same work, speed-up, with `--digits 6`, speed-up"
        targets = [
            *targets_for_bounds(bench, storms),
            *targets_for_ruin(bench),
            *targets_at_size(bench, arguments.large),
            *targets_in_full(bench, folders),
        ]
        parts = [
            machine(),
            table("Beside Storm", header, beside_storm(bench, storms)),
            table("Costs", "analysis, time, peak memory, checker alone, certificate", costs(bench)),
            table("Targets", "work, target, measured, verdict", targets),
        ]
    print("\n\n".join(parts))


if __name__ == "__main__":
    main()
