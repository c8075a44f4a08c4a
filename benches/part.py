"""A part as a mesher leaves it: a plate with two holes, in TETRA10 from Gmsh, under three smooth loads."""

import subprocess
from pathlib import Path

import h5py
import meshio
import numpy as np

from benches.inputs import STUDIES, load_factors
from scripts import medfile
from scripts.medfile import Indices, Reals

#: The centre and the radius of each hole.
HOLES = [(60, 40, 15), (140, 40, 10)]
PLATE = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 200, 80, 30};
Cylinder(2) = {60, 40, -1, 0, 0, 32, 15};
Cylinder(3) = {140, 40, -1, 0, 0, 32, 10};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };
Physical Volume(1) = {4};
Mesh.ElementOrder = 2;
"""
#: The largest edge that gives 308,266 cells, and the one on which Code_Aster was timed.
FINE, COARSE = 1.9, 4.5
MED_ORDER = [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]
CORNERS = np.array([[0, 1, 0], [0, 0, 0], [0, 0, 1], [1, 0, 0]])
MIDDLES = CORNERS[[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]].mean(axis=1)
GAUSS = np.array([[1.5, 1.5, 1.5], [1, 1, 1], [1, 1, 3], [1, 3, 1], [3, 1, 1]]) / 6
RULE = medfile.Rule("T10", "T10_____FPG5", len(GAUSS))
STEPS, SAMPLES = 24, 10_000


def gmsh(folder: Path, geometry: str, dimension: int, size: float) -> meshio.Mesh:
    (folder / "part.geo").write_text(geometry + "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1;\n")
    subprocess.run(["gmsh", f"-{dimension}", "-v", "1", "-clmax", str(size), "part.geo"], cwd=folder, check=True)
    return meshio.read(folder / "part.msh", "gmsh")


def create(path: Path, points: Reals, cells: Indices) -> h5py.File:
    file = medfile.create(path, points, "T10", cells, {"ALL": np.arange(len(cells))})
    medfile.add_rule(file, RULE, np.r_[CORNERS, MIDDLES], GAUSS, np.array([-2 / 15, *[0.075] * 4]))
    return file


def unit_loads(xyz: Reals, components: int = 6, loads: int = 3) -> Reals:
    """Values that are smooth, and larger at the holes. The axes are load, component and point."""
    k = np.arange(1, loads * components + 1)[:, None]
    smooth = np.sin(np.sin(k * [1.3, 2.9, 4.7]) / 30 @ xyz.T + k * k)
    concentration = 1 + sum(2 * (r / np.hypot(xyz[:, 0] - x, xyz[:, 1] - y)) ** 4 for x, y, r in HOLES)
    return np.reshape(20 * smooth * concentration, (loads, components, -1))


def service_signals(samples: int) -> Reals:
    """Three channels of filtered noise, after a column of times."""
    noise = np.fft.rfft(np.random.default_rng(1).normal(size=(3, samples)))
    signals = np.fft.irfft(noise / (1 + (np.fft.rfftfreq(samples) / 0.06) ** 4))
    return np.column_stack([np.arange(samples), *(signals / signals.std())])


def write_results(folder: Path, size: float) -> None:
    made = gmsh(folder, PLATE, 3, size)
    points, cells = made.points, made.cells_dict["tetra10"][:, MED_ORDER]
    x, y, z = GAUSS.T
    gauss = np.einsum("gc,ecd->egd", np.c_[y, 1 - x - y - z, z, x], points[cells[:, :4]]).reshape(-1, 3)
    cycle = load_factors(STEPS, is_periodic=True)
    with create(folder / "cycle.med", points, cells) as file:
        medfile.add_field(file, "resu____SIEF_ELGA", medfile.STRESSES, medfile.summed(cycle, unit_loads(gauss)), RULE)
        medfile.add_field(file, "resu____DEPL", ["DX", "DY", "DZ"], medfile.summed(cycle, unit_loads(points, 3) / 5000))
    with create(folder / "units.med", points, cells) as file:
        medfile.add_field(file, "resu____SIGM_NOEU", medfile.STRESSES, medfile.summed(np.eye(3), unit_loads(points)))
    np.savetxt(folder / "signals.txt", service_signals(SAMPLES), "%.6f")


def write_part(root: Path, name: str, size: float = FINE, text: str | None = None) -> Path:
    """Writes a study of the part, by default that of `name`, and its results unless they are there."""
    folder = root / f"part_{size}"
    if not (folder / "signals.txt").exists():
        folder.mkdir(exist_ok=True)
        write_results(folder, size)
    (folder / f"{name}.comm").write_text(text or (STUDIES / f"{name}.comm").read_text())
    result = "units.med" if name.startswith("service") else "cycle.med"
    export = folder / f"{name}.export"
    export.write_text(f"F comm {name}.comm D 1\nF mmed {result} D 20\nF libr signals.txt D 30\nF rmed out.rmed R 80\n")
    return export
