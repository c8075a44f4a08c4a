"""Measures dommage, and prints the tables of docs/performance.md.

Run as `python3 -m benches.run DOMMAGE FOLDER [SECTION...]`. The inputs are written to FOLDER, and take 12 GB.
FOLDER/release holds a `cargo install` of the release c955e55, and `import dommage` must find a release build.
"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benches.durability import VARIANTS, write_variant
from benches.inputs import RESULTS, STUDIES, write_signal, write_study
from benches.long_signals import CALCULATIONS, write_long
from benches.package import SCRIPT, counting_seconds
from benches.part import COARSE, write_part
from benches.shaker import flife_seconds, write_shaker
from benches.shells import write_shells

#: Code_Aster 14.6.7's time over the peer's, measured side by side on a two-core Xeon.
ASTER_OVER_PEER = {"uniaxial": 15.6, "periodic": 3.9, "nonperiodic": 18.1, "formula": 13.2}
#: Its time over that of the release c955e55 on the coarse part, measured side by side on a two-core EPYC.
ASTER_OVER_RELEASE = {"cell_nodes": 12.6 / 0.08, "nodal_dang_van": 50.0 / 0.80}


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

    @property
    def released(self) -> "Bench":
        """The same with the release c955e55."""
        return Bench(self.folder / "release/bin/dommage", self.folder)

    def run(self, study: Path, *options: str, threads: int = 2, runs: int = 5) -> Measure:
        command = ("run", study, "--out", self.folder / "out", "--threads", str(threads))
        return measure(self.dommage, *command, *options, runs=runs)

    def study(self, name: str, cells: float = 1, steps: int = 1) -> Path:
        return write_study(self.folder, name, cells, steps)


def against_aster(bench: Bench) -> None:
    result = bench.study("uniaxial").with_suffix(".med")
    peer, reading = measure(sys.executable, Path(__file__).with_name("peer.py"), result), measure("cat", result)
    print(f"The peer takes {peer.seconds:.2f} s and {peer.megabytes:.0f} MB; cat takes {reading.seconds:.2f} s.\n")
    print("| study | points × steps | time | memory | against Code_Aster, estimated |")
    print("| --- | --- | --- | --- | --- |")
    for name, shape in RESULTS.items():
        ours = bench.run(bench.study(name), runs=9)
        ratio = (
            f"{ASTER_OVER_PEER[name] * peer.seconds / ours.seconds:.0f}×" if name in ASTER_OVER_PEER else "no figure"
        )
        cost = f"{ours.seconds:.2f} s | {ours.megabytes:.0f} MB"
        print(f"| {name} | {8 * shape.edge**3:,} × {shape.steps} | {cost} | {ratio} |")


def part(bench: Bench) -> None:
    print("| study | time | memory | against c955e55 | two threads against one | `--memory 256M` |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in ["cell_nodes", "nodal_dang_van", "service_rainflow", "service_planes"]:
        study, runs = write_part(bench.folder, name), 1 if name.startswith("service") else 5
        ours, alone = bench.run(study, runs=runs), bench.run(study, threads=1, runs=runs)
        short, before = bench.run(study, "--memory", "256M", runs=runs), bench.released.run(study, runs=1)
        ratios = " | ".join(f"{other.seconds / ours.seconds:.2f}×" for other in (before, alone, short))
        print(f"| {name} | {ours.seconds:.1f} s | {ours.megabytes:.0f} MB | {ratios} |")


def coarse_part(bench: Bench) -> None:
    for name, ratio in ASTER_OVER_RELEASE.items():
        study = write_part(bench.folder, name, COARSE)
        ours, before = bench.run(study, runs=9).seconds, bench.released.run(study, runs=9).seconds
        print(f"{name} on the coarse part: {ours:.2f} s, an estimated {ratio * before / ours:.0f}× Code_Aster's speed")


def shells(bench: Bench) -> None:
    text = (STUDIES / "cell_nodes.comm").read_text().replace("_ELNO", "_NOEU")
    text = text.replace("CRITERES='SIEQ", "CONTRAINTE='SIGM")
    costs = []
    for study, sides in [(write_shells(bench.folder), 2), (write_part(bench.folder, "nodes", text=text), 1)]:
        ours = bench.run(study, "--json", str(bench.folder / "summary.json"))
        [result] = json.loads((bench.folder / "summary.json").read_text())["results"]
        costs.append(ours.seconds / (sides * result["points"] * result["steps"]))
        size = f"{result['points']:,} nodes × {result['steps']} steps"
        print(f"{study.stem}: {size} in {ours.seconds:.1f} s and {ours.megabytes:.0f} MB")
    print(f"A step of a shell's history costs {costs[0] / costs[1]:.2f} times a solid's.")


def durability(bench: Bench) -> None:
    """The studies take turns, and each keeps its faster run, since the ratios are finer than the noise."""
    turns = [{name: bench.run(write_variant(bench.folder, name), runs=1) for name in VARIANTS} for _ in range(2)]
    best = {name: min((turn[name] for turn in turns), key=lambda run: run.seconds) for name in VARIANTS}
    print("| study | time | memory | against the table; PLAN_CRIT against PEAU |")
    print("| --- | --- | --- | --- |")
    for name, ours in best.items():
        ratio = ours.seconds / best["PEAU" if name == "PLAN_CRIT" else "table"].seconds
        print(f"| {name} | {ours.seconds:.1f} s | {ours.megabytes:.0f} MB | {ratio:.2f}× |")


def shaker(bench: Bench) -> None:
    summary = bench.folder / "summary.json"
    basquin, table = (bench.run(write_shaker(bench.folder, it), "--json", str(summary)) for it in (False, True))
    nodes, peer = json.loads(summary.read_text())["results"][0]["points"], flife_seconds()
    print(f"Basquin: {basquin.seconds:.2f} s and {basquin.megabytes:.0f} MB for {nodes:,} nodes.")
    print(f"FLife takes {1000 * peer:.2f} ms for one PSD, {peer * nodes / basquin.seconds:.0f} times a node's time.")
    print(f"A table: {table.seconds / basquin.seconds:.1f} times Basquin's time, and {table.megabytes:.0f} MB.")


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


def long_histories(bench: Bench) -> None:
    print("| count or projection | 10,000 steps over 1,000 | 100,000 over 10,000 |")
    print("| --- | --- | --- |")
    for name, calculation in CALCULATIONS.items():
        a, b, c = (bench.run(write_long(bench.folder, 10**power, *calculation), runs=3).seconds for power in (3, 4, 5))
        print(f"| {name} | {b / a:.1f}× | {c / b:.1f}× |")
    hour = bench.run(write_long(bench.folder, 10**7, 1, CALCULATIONS["RAINFLOW"][1]), runs=1)
    print(f"Three signals of ten million samples on eight nodes: {hour.seconds:.1f} s, {hour.megabytes:.0f} MB.")


def signal(bench: Bench) -> None:
    whole = bench.run(write_signal(bench.folder), runs=9)
    ours, theirs = counting_seconds(bench.folder / "signal.npy")
    print(f"From Python, ten million samples are counted in {ours:.3f} s, and by pyLife in {theirs:.3f} s.")
    print(f"A whole run of the program, with their reading and their damage, takes {whole.seconds:.2f} s.")
    point = bench.run(Path(__file__).parent / "studies/point.comm", runs=21)
    print(f"A study at one point: {1000 * point.seconds:.0f} ms.")


def package(bench: Bench) -> None:
    study = write_part(bench.folder, "nodal_dang_van").resolve()
    program = bench.run(study, runs=3).seconds
    script = measure(sys.executable, "-c", SCRIPT, study, runs=3).seconds
    print(f"nodal_dang_van as a Python script takes {script / program:.2f} times the program's {program:.1f} s.")


def report(bench: Bench) -> None:
    for name in ["cell_nodes", "nodal_dang_van"]:
        study = write_part(bench.folder, name)
        added = bench.run(study, "--report", runs=3).seconds - bench.run(study, runs=3).seconds
        size = (bench.folder / "out/report.html").stat().st_size / 1e6
        print(f"{name}: --report adds {added:.1f} s, and writes {size:.1f} MB.")


SECTIONS: dict[str, Callable[[Bench], None]] = {
    section.__name__: section
    for section in (
        part,
        coarse_part,
        shells,
        durability,
        shaker,
        against_aster,
        scaling,
        long_histories,
        signal,
        package,
        report,
    )
}

if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(SECTIONS):
        sys.exit(f"{__doc__}The sections are {', '.join(SECTIONS)}.")
    Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
    for chosen in sys.argv[3:] or SECTIONS:
        SECTIONS[chosen](Bench(Path(sys.argv[1]), Path(sys.argv[2])))
        print()
