"""A stiffened plate as a mesher leaves it: about 200,000 triangles, with their forces at 100 steps."""

from pathlib import Path

import numpy as np

from benches.inputs import STUDIES, load_factors
from benches.part import gmsh, unit_loads
from scripts import medfile

TEE = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, -200, 0, 1000, 400};
Rectangle(2) = {0, 0, 0, 1000, 150};
Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{2}; }
BooleanFragments { Surface{1, 2}; Delete; }{}
Physical Surface(1) = Surface{:};
"""
STEPS = 100


def write_shells(root: Path) -> Path:
    """Writes the study, and its result unless it is there."""
    folder = root / "shells"
    export = folder / "shells.export"
    if not export.exists():
        folder.mkdir(exist_ok=True)
        made = gmsh(folder, TEE, 2, 2.5)
        cells = made.cells_dict["triangle"]
        # The offset keeps the values away from the holes that they are made for.
        forces = 10 * unit_loads(made.points[cells].reshape(-1, 3) + [300, 0, 0], len(medfile.SHELL_FORCES))
        steps = medfile.summed(load_factors(STEPS, is_periodic=False), forces)
        with medfile.create(folder / "shells.med", made.points, "TR3", cells, {"ALL": np.arange(len(cells))}) as file:
            medfile.add_field(file, "resu____EFGE_ELNO", medfile.SHELL_FORCES, steps, medfile.Rule("TR3", "", 3))
    (folder / "shells.comm").write_text((STUDIES / "shells.comm").read_text())
    export.write_text("F comm shells.comm D 1\nF mmed shells.med D 20\nF rmed out.rmed R 80\n")
    return export
