"""The benchmark's inputs: a cube of HEXA8 under three independent loads, and a study for each route."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scripts import medfile
from scripts.medfile import Reals

STUDIES = Path(__file__).parent / "studies"


@dataclass(frozen=True)
class Result:
    """Cells along an edge, steps, and what else the file holds."""

    edge: int
    steps: int
    is_periodic: bool = False
    is_plastic: bool = False


RESULTS = {
    "uniaxial": Result(30, 100),
    "periodic": Result(12, 32, is_periodic=True),
    "nonperiodic": Result(8, 100),
    "formula": Result(5, 100),
    "lemaitre": Result(30, 32, is_plastic=True),
}


def load_factors(steps: int, is_periodic: bool) -> Reals:
    """Three channels, with a row for each step: an out-of-phase cycle, or a broad-band signal."""
    t, channel = np.arange(steps)[:, None], np.arange(1, 4)
    if is_periodic:
        return np.sin(2 * np.pi * t / steps * [1, 1, 2] + 0.9 * channel) + 0.15 * channel
    return np.sum([np.sin(t * (0.37 * k + 0.11 * channel) + k * k * channel) for k in range(1, 8)], axis=0) / 3


def write_result(path: Path, result: Result) -> None:
    file, xyz = medfile.create_cube(path, result.edge)
    k = np.arange(1, 19)[:, None]
    stress = (55 * np.sin(np.sin(k * [1.3, 2.9, 4.7]) * 4 @ xyz.T + k * k)).reshape(3, 6, -1)
    strain = 1.3 * stress
    strain[:, :3] -= 0.3 * stress[:, :3].sum(axis=1, keepdims=True)
    factors = load_factors(result.steps, result.is_periodic)

    def add(name: str, components: list[str], unit_loads: Reals) -> None:
        medfile.add_field(file, f"resu____{name}", components, medfile.summed(factors, unit_loads))

    with file:
        add("SIEF_ELGA", medfile.STRESSES, stress)
        if result.is_periodic:
            add("EPSI_ELGA", medfile.STRAINS, strain / 200000)
        if result.is_plastic:
            growth = ((n, float(n), 1e-4 * n * (1 + xyz[:, 0])) for n in range(1, result.steps + 1))
            medfile.add_field(file, "resu____VARI_ELGA", ["V1"], growth)


def write_study(folder: Path, name: str, cells: float = 1, steps: int = 1) -> Path:
    """Writes a study with its cells and steps multiplied, unless it is there. Its checks hold at 1 only."""
    stem = name if (cells, steps) == (1, 1) else f"{name}_{cells}_{steps}"
    export, base = folder / f"{stem}.export", RESULTS[name]
    if not export.exists():
        scaled = Result(round(base.edge * cells ** (1 / 3)), base.steps * steps, base.is_periodic, base.is_plastic)
        write_result(folder / f"{stem}.med", scaled)
    text = (STUDIES / f"{name}.comm").read_text()
    (folder / f"{stem}.comm").write_text(text if stem == name else re.sub(r"(?m)^TEST_RESU.*\n", "", text))
    export.write_text(f"F comm {stem}.comm D 1\nF mmed {stem}.med D 20\nF rmed out.rmed R 80\n")
    return export


def write_signal(folder: Path) -> Path:
    """Ten million samples of noise, and a study of their damage."""
    samples = np.random.default_rng(1).normal(0, 100, 10_000_000)
    np.save(folder / "signal.npy", np.c_[np.arange(len(samples)), samples])
    (folder / "signal.comm").write_text((STUDIES / "signal.comm").read_text())
    (folder / "signal.export").write_text("F comm signal.comm D 1\nF libr signal.npy D 30\n")
    return folder / "signal.export"
