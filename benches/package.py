"""The Python package, against pyLife's counter and against the program."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pylife.stress import rainflow

#: Runs the text of a study in real Python, from the folder and with the units of its export.
SCRIPT = """import os, sys, dommage
from dommage.commands import *
dommage.configure(threads=2)
os.chdir(os.path.dirname(sys.argv[1]))
study, *files = map(str.split, open(sys.argv[1]))
for _, _, name, _, unit in files:
    DEFI_FICHIER(UNITE=int(unit), FICHIER=name)
exec(open(study[2]).read())
"""


def median_seconds(work: Callable[[], object], runs: int = 7) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def counting_seconds(signal: Path) -> tuple[float, float]:
    """Ours, then pyLife's."""
    import dommage

    samples = np.load(signal)[:, 1].copy()
    ours = median_seconds(lambda: dommage.count_cycles(samples))
    return ours, median_seconds(
        lambda: rainflow.FourPointDetector(recorder=rainflow.LoopValueRecorder()).process(samples)
    )
