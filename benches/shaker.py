"""Thirty modes on the nodes of the part, and FLife on one stress PSD."""

import time
from pathlib import Path

import h5py
import numpy as np

from benches.inputs import STUDIES
from benches.part import unit_loads, write_part
from scripts import medfile

MODES = 30
BASQUIN = "FATIGUE=_F(A_BASQUIN=1e-17, BETA_BASQUIN=5.0)"


def write_modes(folder: Path) -> None:
    with h5py.File(folder / "units.med") as source, h5py.File(folder / "modes.med", "w") as file:
        for name in ["INFOS_GENERALES", "ENS_MAA", "FAS"]:
            source.copy(name, file)
        [mesh] = file["ENS_MAA/mesh"].values()
        stresses = unit_loads(mesh["NOE/COO"][:].reshape(3, -1).T, loads=MODES)
        frequencies = np.geomspace(60, 3200, MODES)
        steps = [(n + 1, frequency, stresses[n] * frequency) for n, frequency in enumerate(frequencies)]
        medfile.add_field(file, "modes___SIGM_NOEU", medfile.STRESSES, steps)
        participations = np.random.default_rng(2).normal(0, 0.02, (MODES, 3))
        medfile.add_modal_parameters(file, "modes", np.ones(MODES), participations)


def write_shaker(root: Path, is_tabulated: bool) -> Path:
    text = (STUDIES / "shaker.comm").read_text()
    export = write_part(
        root, "shaker", text=text.replace(BASQUIN, "FATIGUE=_F(WOHLER=wohler)") if is_tabulated else text
    )
    if not export.with_name("modes.med").exists():
        write_modes(export.parent)
    export.write_text(export.read_text().replace("cycle.med", "modes.med"))
    return export


def flife_seconds(runs: int = 200) -> float:
    """The time of FLife for Dirlik's life from one PSD of 2,000 frequencies."""
    import FLife

    frequencies = np.arange(2000.0)
    psd = 1 / (1e-3 + (1 - (frequencies / 300) ** 2) ** 2)
    start = time.perf_counter()
    for _ in range(runs):
        FLife.Dirlik(FLife.SpectralData(input={"PSD": psd, "f": frequencies})).get_life(C=1e17, k=5)
    return (time.perf_counter() - start) / runs
