"""Measures dommage, and prints the tables of docs/performance.md.

Run as `python3 -m benches.run DOMMAGE FOLDER [PART...]`. The inputs are written to FOLDER, and take 4 GB.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pylife.stress import rainflow

from benches.inputs import RESULTS, write_signal, write_study

#: Code_Aster 14.6.7's time over the peer's, measured side by side on a two-core Xeon.
ASTER_OVER_PEER = {"uniaxial": 15.6, "periodic": 3.9, "nonperiodic": 18.1, "formula": 13.2}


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

    def run(self, study: Path, *options: str, threads: str = "2", runs: int = 5) -> Measure:
        return measure(
            self.dommage, "run", study, "--out", self.folder / "out", "--threads", threads, *options, runs=runs
        )

    def study(self, name: str, cells: float = 1, steps: int = 1) -> Path:
        return write_study(self.folder, name, cells, steps)


def against_aster(bench: Bench) -> None:
    result = bench.study("uniaxial").with_suffix(".med")
    peer, reading = measure(sys.executable, Path(__file__).with_name("peer.py"), result), measure("cat", result)
    print(f"The peer takes {peer.seconds:.2f} s and {peer.megabytes:.0f} MB; cat takes {reading.seconds:.2f} s.\n")
    print("| study | points × steps | time | memory | against Code_Aster, estimated | two threads against one |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, shape in list(RESULTS.items())[:-1]:
        one, two = (bench.run(bench.study(name), threads=threads, runs=9) for threads in "12")
        ratio = f"{ASTER_OVER_PEER[name] * peer.seconds / two.seconds:.0f}×" if name in ASTER_OVER_PEER else "no figure"
        cost = f"{two.seconds:.2f} s | {two.megabytes:.0f} MB"
        print(
            f"| {name} | {8 * shape.edge**3:,} × {shape.steps} | {cost} | {ratio} | {one.seconds / two.seconds:.2f}× |"
        )


def scaling(bench: Bench) -> None:
    print("| study | points | time | memory | two threads against one | steps | time | memory |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    for name in ["periodic", "nonperiodic", "formula"]:
        base, edge = bench.run(bench.study(name)), RESULTS[name].edge
        wide, long = bench.run(bench.study(name, cells=10)), bench.run(bench.study(name, steps=10))
        cells = [f"{other.seconds / base.seconds:.1f}× | {other.megabytes:.0f} MB" for other in (wide, long)]
        gain = bench.run(bench.study(name, cells=10), threads="1").seconds / wide.seconds
        points = (round(edge * 10 ** (1 / 3)) / edge) ** 3
        print(f"| {name} | {points:.1f}× | {cells[0]} | {gain:.2f}× | 10× | {cells[1]} |")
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
    part.__name__: part for part in (against_aster, scaling, superposition, signal)
}

if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(PARTS):
        sys.exit(f"{__doc__}The parts are {', '.join(PARTS)}.")
    Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
    for chosen in sys.argv[3:] or PARTS:
        PARTS[chosen](Bench(Path(sys.argv[1]), Path(sys.argv[2])))
        print()
