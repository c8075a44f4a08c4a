"""Measures dommage, and prints the tables of docs/performance.md.

Run as `python3 -m benches.run DOMMAGE FOLDER [PART...]`. The inputs are written to FOLDER, and take 5 GB.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pylife.stress import rainflow

from benches.inputs import RESULTS, write_signal, write_study

#: Code_Aster 14.6.7's time over the peer's, measured side by side on a two-core Xeon.
ASTER_OVER_PEER = {"uniaxial": 15.6, "periodic": 3.9, "nonperiodic": 18.1, "formula": 13.2}
NO_STDOUT = (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)


@dataclass
class Measure:
    seconds: float
    megabytes: float


def measure(*command: str | Path, runs: int = 5) -> Measure:
    """The median time and the peak memory of whole runs, each of which must succeed."""
    times, peak = [], 0.0
    for _ in range(runs):
        start = time.perf_counter()
        done = subprocess.run(["time", "-f", "%M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        times.append(time.perf_counter() - start)
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode()}")
        peak = max(peak, int(done.stderr.split()[-1]) / 1024)
    return Measure(statistics.median(times), peak)


@dataclass
class Bench:
    dommage: Path
    folder: Path

    def run(self, study: Path, *options: str, runs: int = 5) -> Measure:
        return measure(self.dommage, "run", study, "--out", self.folder / "out", "--threads", "2", *options, runs=runs)

    def together(self, study: Path, *threads: str) -> float:
        """The mean time of whole runs that start at once, each with an empty folder for its output."""
        with tempfile.TemporaryDirectory(dir=self.folder) as out:
            start, times = time.perf_counter(), []
            for number, count in enumerate(threads):
                command = [str(self.dommage), "run", str(study), "--out", f"{out}/{number}", "--threads", count]
                os.posix_spawn(self.dommage, command, os.environ, file_actions=[NO_STDOUT])
            for _ in threads:
                if os.wait()[1]:
                    sys.exit(f"{study} failed")
                times.append(time.perf_counter() - start)
        return statistics.mean(times)

    def study(self, name: str, cells: float = 1, steps: int = 1) -> Path:
        return write_study(self.folder, name, cells, steps)


def against_aster(bench: Bench) -> None:
    result = bench.study("uniaxial").with_suffix(".med")
    peer, reading = measure(sys.executable, Path(__file__).with_name("peer.py"), result), measure("cat", result)
    print(f"The peer takes {peer.seconds:.2f} s and {peer.megabytes:.0f} MB; cat takes {reading.seconds:.2f} s.\n")
    print("| study | points × steps | time | memory | against Code_Aster, estimated |")
    print("| --- | --- | --- | --- | --- |")
    for name, shape in list(RESULTS.items())[:-1]:
        ours = bench.run(bench.study(name), runs=9)
        ratio = (
            f"{ASTER_OVER_PEER[name] * peer.seconds / ours.seconds:.0f}×" if name in ASTER_OVER_PEER else "no figure"
        )
        cost = f"{ours.seconds:.2f} s | {ours.megabytes:.0f} MB"
        print(f"| {name} | {8 * shape.edge**3:,} × {shape.steps} | {cost} | {ratio} |")


def threads(bench: Bench) -> None:
    """The kinds of run take turns, so that a busy moment of the machine weighs on all alike."""
    print("| study | two threads against one | two separate runs against one |")
    print("| --- | --- | --- |")
    for name in list(RESULTS)[:-1]:
        study = bench.study(name)
        rounds = [[bench.together(study, *counts) for counts in ("1", "2", "11")] for _ in range(41)]
        one, two, pair = (statistics.median(times) for times in zip(*rounds, strict=True))
        print(f"| {name} | {one / two:.2f}× | {2 * one / pair:.2f}× |")


def scaling(bench: Bench) -> None:
    print("| study | points | time | memory | steps | time | memory |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name in ["periodic", "nonperiodic", "formula"]:
        studies = bench.study(name), bench.study(name, cells=10), bench.study(name, steps=10)
        (base, *larger), edge = [bench.run(study) for study in studies], RESULTS[name].edge
        wide, long = (f"{other.seconds / base.seconds:.1f}× | {other.megabytes:.0f} MB" for other in larger)
        print(f"| {name} | {(round(edge * 10 ** (1 / 3)) / edge) ** 3:.1f}× | {wide} | 10× | {long} |")
    base, turned = bench.run(bench.study("uniaxial")), bench.run(bench.study("uniaxial", cells=0.1, steps=10))
    cost = f"{turned.seconds / base.seconds:.1f}× the time, {turned.megabytes:.0f} MB"
    print(f"uniaxial with a tenth of the points and ten times the steps: {cost}")
    for name in ["uniaxial", "nodal"]:
        print(f"{name} with --memory 256M: {bench.run(bench.study(name), '--memory', '256M').megabytes:.0f} MB")


def superposition(bench: Bench) -> None:
    stored, lazy = bench.run(bench.study("uniaxial")), bench.run(bench.study("superposition"), runs=1)
    ratio = (lazy.seconds / 10_000) / (stored.seconds / 100)
    print(f"Superposition: {lazy.seconds:.1f} s, {lazy.megabytes:.0f} MB; a sample takes {ratio:.2f}× the uniaxial's.")


def signal(bench: Bench) -> None:
    whole, counting, reading = (bench.run(study, runs=9).seconds for study in write_signal(bench.folder))
    samples, times = np.load(bench.folder / "signal.npy")[:, 1].copy(), []
    for _ in range(5):
        start = time.perf_counter()
        rainflow.FourPointDetector(recorder=rainflow.LoopValueRecorder()).process(samples)
        times.append(time.perf_counter() - start)
    theirs = statistics.median(times)
    print(f"Ten million samples are counted in {counting - reading:.3f} s, and by pyLife in {theirs:.3f} s.")
    print(f"The whole run, with their reading and their damage, takes {whole:.2f} s.")
    point = bench.run(Path(__file__).parent / "studies/point.comm", runs=21)
    print(f"A study at one point: {1000 * point.seconds:.0f} ms.")


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part for part in (against_aster, threads, scaling, superposition, signal)
}

if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(PARTS):
        sys.exit(f"{__doc__}The parts are {', '.join(PARTS)}.")
    Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
    for chosen in sys.argv[3:] or PARTS:
        PARTS[chosen](Bench(Path(sys.argv[1]), Path(sys.argv[2])))
        print()
