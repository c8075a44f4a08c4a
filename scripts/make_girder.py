"""Writes girder.rmed and loads.csv of examples/girder: a welded tee, as shells, with the forces of beam theory.

Run as `python3 -m scripts.make_girder`. Units are mm, N and MPa.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scripts import medfile
from scripts.medfile import Reals

FOLDER = Path("examples/girder")
LENGTH, WIDTH, HEIGHT = 1000.0, 200.0, 160.0
FLANGE, WEB = 12.0, 8.0
EDGE = 20.0
#: The hook is this far beyond the free end.
LEVER = 50.0


def grid(origin: list[float], across: list[float], count: int) -> Reals:
    """The corners of the cells of a strip along X, with the axes cell, corner and coordinate."""
    cells = np.indices((round(LENGTH / EDGE), count)).reshape(2, -1).T
    return np.asarray(origin + EDGE * (cells[:, None] + [[0, 0], [1, 0], [1, 1], [0, 1]]) @ [[1, 0, 0], across])


def unit_forces(corners: Reals, is_web: NDArray[np.bool_]) -> Reals:
    """For 1 kN that lifts the free end, then 1 kN that pushes the web's edge sideways about the middle of the span."""
    x, _, z = corners.reshape(-1, 3).T
    is_web = np.repeat(is_web, 4)
    centroid = WEB * HEIGHT**2 / 2 / (WEB * HEIGHT + FLANGE * WIDTH)
    inertia = FLANGE * WIDTH * centroid**2 + WEB * ((HEIGHT - centroid) ** 3 + centroid**3) / 3
    forces = np.zeros((2, len(medfile.SHELL_FORCES), len(x)))
    forces[0, 0] = -1000 * (LENGTH + LEVER - x) * (z - centroid) / inertia * np.where(is_web, WEB, FLANGE)
    forces[0, 2] = is_web * 1000 * WEB * ((HEIGHT - centroid) ** 2 - (z - centroid) ** 2) / 2 / inertia
    line_load = 1000 * np.exp(-(((x - LENGTH / 2) / 150) ** 2)) / (150 * np.sqrt(np.pi))
    forces[1, 4] = is_web * line_load * (HEIGHT - z)
    return forces


def write_loads() -> None:
    """A lift of 30 s that rings, and the side force of travel, in kN."""
    time = np.arange(600) * 0.05
    lift = np.clip(np.minimum(time, 29.95 - time) / 3, 0, 1) * (4 + np.exp(-time / 8) * np.sin(4 * time))
    spectrum = np.fft.rfft(np.random.default_rng(3).normal(size=600)) / (1 + (np.fft.rfftfreq(600, 0.05) / 1.5) ** 4)
    sway = np.fft.irfft(spectrum)
    columns = np.c_[time, lift, 0.22 * sway / sway.std()]
    np.savetxt(FOLDER / "loads.csv", columns, "%.3f", ",", header="time,lift,sway", comments="")


def main() -> None:
    flange = grid([0, -WIDTH / 2, 0], [0, 1, 0], round(WIDTH / EDGE))
    corners = np.r_[flange, grid([0, 0, 0], [0, 0, 1], round(HEIGHT / EDGE))]
    points, cells = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    is_web = np.arange(len(corners)) >= len(flange)
    is_weld = is_web & (corners[:, 0, 2] == 0)
    groups = {"FLANGE": ~is_web, "WEB": is_web & ~is_weld, "WELD": is_weld}
    members = {name: np.flatnonzero(is_inside) for name, is_inside in groups.items()}
    with medfile.create(FOLDER / "girder.rmed", points, "QU4", cells.reshape(-1, 4), members) as file:
        steps = medfile.summed(np.eye(2), unit_forces(corners, is_web))
        medfile.add_field(file, "loads___EFGE_ELNO", medfile.SHELL_FORCES, steps, medfile.Rule("QU4", "", 4))
    write_loads()


if __name__ == "__main__":
    main()
