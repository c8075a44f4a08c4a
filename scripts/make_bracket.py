"""Meshes and solves the bracket of examples/bracket, and writes its bracket.rmed and loads.txt.

Run as `python3 -m scripts.make_bracket`, with Debian's gmsh and calculix-ccx installed.
Units are mm, N, MPa and tonnes.
"""

import subprocess
import tempfile
from pathlib import Path

import meshio
import numpy as np

from scripts import medfile
from scripts.medfile import Indices, Reals

#: A foot with two bolt holes, and an upright lug with a pin hole and a window, joined by a 6 mm fillet.
GEOMETRY = """
SetFactory("OpenCASCADE");
Point(1) = {0, -30, 0};  Point(2) = {70, -30, 0};  Point(3) = {70, -30, 10};  Point(4) = {16, -30, 10};
Point(5) = {16, -30, 16};  Point(6) = {10, -30, 16};  Point(7) = {10, -30, 90};  Point(8) = {0, -30, 90};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Circle(4) = {4, 5, 6};
Line(5) = {6, 7};  Line(6) = {7, 8};  Line(7) = {8, 1};
Curve Loop(1) = {1:7};  Plane Surface(1) = {1};
Extrude {0, 60, 0} { Surface{1}; }
Box(2) = {-1, -31, 60, 12, 62, 31};
Cylinder(3) = {-2, 0, 60, 14, 0, 0, 30};
BooleanDifference(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
Cylinder(5) = {-1, 0, 70, 12, 0, 0, 8};
Cylinder(6) = {-1, 0, 35, 12, 0, 0, 12};
Cylinder(7) = {50, -16, -1, 0, 0, 12, 5.5};
Cylinder(8) = {50, 16, -1, 0, 0, 12, 5.5};
BooleanDifference(9) = { Volume{1}; Delete; }{ Volume{4:8}; Delete; };
Physical Volume(1) = {9};
Mesh.MeshSizeMax = 6.5;  Mesh.MeshSizeFromCurvature = 13;  Mesh.ElementOrder = 2;  Mesh.MshFileVersion = 2.2;
"""
#: Which node of CalculiX's C3D10 is each node of MED's TETRA10.
MED_ORDER = [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]
MODES = 2


def deck(points: Reals, cells: Indices) -> str:
    """The underside of the foot is held. Each load is 1 kN on the pin hole: along x, then along y."""
    _, y, z = points.T
    held = np.flatnonzero(z < 1e-6)
    pin = np.flatnonzero(abs(np.hypot(y, z - 70) - 8) < 1e-3)
    lines = ["*NODE, NSET=ALL", *(f"{n + 1}, {a:.9f}, {b:.9f}, {c:.9f}" for n, (a, b, c) in enumerate(points))]
    lines += ["*ELEMENT, TYPE=C3D10, ELSET=PART", *(", ".join(map(str, [n + 1, *c + 1])) for n, c in enumerate(cells))]
    lines += ["*NSET, NSET=HELD", *map(str, held + 1), "*NSET, NSET=PIN", *map(str, pin + 1)]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210000., 0.3", "*DENSITY", "7.85e-9"]
    lines += ["*SOLID SECTION, ELSET=PART, MATERIAL=STEEL", "*BOUNDARY", "HELD, 1, 3"]
    for axis in (1, 2):
        lines += ["*STEP", "*STATIC", "*CLOAD, OP=NEW", f"PIN, {axis}, {1000 / len(pin):.9f}"]
        lines += ["*NODE FILE", "U", "*EL FILE", "S", "*END STEP"]
    return "\n".join([*lines, "*STEP", "*FREQUENCY", str(MODES), "*NODE FILE", "U", "*END STEP", ""])


def read_blocks(path: Path, name: str) -> list[tuple[float, Reals]]:
    """The time or frequency, and a row for each component, of every block of that name in a .frd file."""
    blocks = []
    for text in path.read_text().split("\n  100C")[1:]:
        heading, title, *lines = text.splitlines()
        if title.split()[1] == name:
            rows = [[float(row[at : at + 12]) for at in range(13, len(row), 12)] for row in lines if row[:3] == " -1"]
            blocks.append((float(heading[6:18]), np.array(rows).T))
    return blocks


def write_loads(path: Path) -> None:
    """Twenty seconds of two synthetic forces in kN: filtered noise, about a steady pull along x."""
    count = 4000
    frequencies = np.fft.rfftfreq(count, 0.005)
    spectrum = np.fft.rfft(np.random.default_rng(7).normal(size=(2, count))) / (1 + (frequencies / 12) ** 4)
    noise = np.fft.irfft(spectrum)
    forces = noise / noise.std(axis=1, keepdims=True) * [[0.8], [2.4]] + [[0.6], [0.0]]
    np.savetxt(path, np.c_[0.005 * np.arange(count), forces.T], "%.3f", header="time (s), Fx (kN), Fy (kN); synthetic")


def main() -> None:
    write_loads(Path("examples/bracket/loads.txt"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "part.geo").write_text(GEOMETRY)
        subprocess.run(["gmsh", "-3", "-v", "2", "part.geo"], cwd=folder, check=True)
        mesh = meshio.read(folder / "part.msh", "gmsh")
        points, cells = mesh.points, mesh.cells_dict["tetra10"]
        (folder / "part.inp").write_text(deck(points, cells))
        subprocess.run(["ccx", "part"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        motions, stresses = read_blocks(folder / "part.frd", "DISP"), read_blocks(folder / "part.frd", "STRESS")

    x, _, z = points[cells].mean(axis=1).T
    regions = {"FOOT": x > 18, "FILLET": (x <= 18) & (z <= 18), "LUG": (x <= 18) & (z > 18)}
    groups = {region: np.flatnonzero(is_inside) for region, is_inside in regions.items()}
    with medfile.create(Path("examples/bracket/bracket.rmed"), points, "T10", cells[:, MED_ORDER], groups) as file:
        # CalculiX gives YZ before XZ.
        tensors = [(n, float(n), stresses[n - 1][1][[0, 1, 2, 3, 5, 4]]) for n in (1, 2)]
        medfile.add_field(file, "loads___SIGM_NOEU", medfile.STRESSES, tensors)
        medfile.add_field(file, "loads___DEPL", ["DX", "DY", "DZ"], [(n, float(n), motions[n - 1][1]) for n in (1, 2)])
        modes = [(n, frequency, shape / abs(shape).max()) for n, (frequency, shape) in enumerate(motions[2:], start=1)]
        medfile.add_field(file, "modes___DEPL", ["DX", "DY", "DZ"], modes)


if __name__ == "__main__":
    main()
