"""Runs a study in the real Code_Aster and in dommage, and compares what the two write.

A study reads its mesh on unit 20 and saves its solves on 80 and 82. It writes the fields to compare on 81, and the
tables on 30. The two programs run in folders of their own, and dommage's gets only the solves.
"""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np

from scripts.medfile import NO_PROFILE
from tests.aster import meshes
from tests.python.support import PROGRAM, ROOT

STUDIES = Path(__file__).parent / "studies"
#: Relative to the largest magnitude of a component, or of a column.
TOLERANCE = 1e-6
#: A field with one of these components counts as zero if that one is, whatever its normals and stresses.
DAMAGES = {"DOMA", "ENDO1", "DOM_LEM", "DOMMAGE"}

SOLVES = ["solve.rmed", "second_solve.rmed"]
FIELDS = "fields.rmed"
TABLES = "tables.txt"
LIMITS = "P time_limit 600\nP memory_limit 2000\n"
EXPORT = f"""{LIMITS}F comm {{study}} D 1
F mmed mesh.med D 20
F rmed {SOLVES[0]} R 80
F rmed {SOLVES[1]} R 82
F rmed {FIELDS} R 81
F libr {TABLES} R 30
"""


def find_run_aster():
    """The one on PATH, or else the one that scripts/install-aster has installed."""
    found = shutil.which("run_aster") or shutil.which("run_aster", path=ROOT / "target/aster/bin")
    if not found:
        raise FileNotFoundError("run_aster is not on PATH, nor in target/aster: run `make test-aster`")
    return Path(found).absolute()


def read_fields(path):
    """{field: {component: {(order number, support, node or cell, point): value}}}"""
    fields = {}
    with h5py.File(path) as file:
        for name, field in file.get("CHA", {}).items():
            text = field.attrs["NOM"].decode()
            components = [text[start : start + 16].strip() for start in range(0, 16 * field.attrs["NCO"], 16)]
            fields[name] = {component: {} for component in components}
            for step in field.values():
                for support, blocks in step.items():
                    for profile, block in blocks.items():
                        values = block["CO"][:].reshape(len(components), -1, block.attrs["NGA"])
                        whole = range(1, values.shape[1] + 1)
                        places = whole if profile == NO_PROFILE else file[f"PROFILS/{profile}/PFL"][:]
                        for (component, place, point), value in np.ndenumerate(values):
                            key = (int(step.attrs["NDT"]), support, int(places[place]), point + 1)
                            fields[name][components[component]][key] = value
    return fields


def read_tables(path):
    """The same layout, for tables of numbers that IMPR_TABLE wrote with SEPARATEUR=';'."""
    tables = {}
    for line in path.read_text().splitlines():
        cells = [cell.strip() for cell in line.split(";")]
        if line.startswith("#") or not any(cells):
            continue
        if cells[0][:1].isalpha():
            row, columns = 0, {name: {} for name in cells if name}
            tables[f"table {len(tables) + 1}"] = columns
            continue
        row += 1
        for column, cell in zip(columns.values(), cells, strict=False):
            if cell not in ("", "-"):
                column[row] = float(cell)
    return tables


def differences(found, expected):
    """A line for each way in which two sets of fields differ, and for each field of zeros, which proves nothing."""
    if found.keys() != expected.keys():
        yield f"dommage wrote {sorted(found)}, and Code_Aster {sorted(expected)}"
        return
    for name, components in expected.items():
        # Older versions had D_CUMULE in their ENDO fields, and dommage keeps it: see docs/compatibility.md.
        if [component for component in found[name] if component != "D_CUMULE"] != list(components):
            yield f"{name}: dommage has the components {list(found[name])}, and Code_Aster {list(components)}"
        telling = components.keys() & DAMAGES or components.keys()
        if not any(value for component in telling for value in components[component].values()):
            yield f"{name}: every value is zero"
        for component, theirs in components.items():
            ours = found[name].get(component, {})
            if ours.keys() != theirs.keys():
                odd = sorted(ours.keys() ^ theirs.keys())
                yield f"{name} {component}: only one of the two has values at {len(odd)} places, such as {odd[0]}"
                continue
            bound = TOLERANCE * max(map(abs, theirs.values()), default=0)
            wrong = [place for place in theirs if not abs(ours[place] - theirs[place]) <= bound]
            if wrong:
                worst = max(wrong, key=lambda place: abs(ours[place] - theirs[place]))
                yield (
                    f"{name} {component}: {len(wrong)} of {len(theirs)} values differ; at {worst} dommage has "
                    f"{ours[worst]:.9g}, and Code_Aster {theirs[worst]:.9g}"
                )


class Case(unittest.TestCase):
    def setUp(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.theirs, self.ours = folder / "aster", folder / "dommage"

    def prepare(self, study, mesh, text=None):
        """Puts the same study, export and mesh into both folders."""
        self.theirs.mkdir(exist_ok=True)
        (self.theirs / study).write_text(text or (STUDIES / study).read_text())
        (self.theirs / "study.export").write_text(EXPORT.format(study=study))
        meshes.write(self.theirs / "mesh.med", **meshes.MESHES[mesh])
        self.ours.mkdir(exist_ok=True)
        for name in [study, "study.export", "mesh.med"]:
            shutil.copy(self.theirs / name, self.ours)

    def aster(self):
        """Runs Code_Aster, and hands its solves to dommage."""
        program = find_run_aster()
        environment = {**os.environ, "PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}"}
        environment.pop("PYTHONPATH", None)
        done = subprocess.run(
            [program, "study.export"],
            cwd=self.theirs,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        # Its errors are framed, and come long before the end of its log.
        framed = [line for line in done.stdout.splitlines() if "║" in line]
        self.assertEqual(done.returncode, 0, "\n".join(["Code_Aster failed:", *framed[-60:], done.stdout[-2000:]]))
        for name in SOLVES:
            if (self.theirs / name).exists():
                shutil.copy(self.theirs / name, self.ours)

    def dommage(self, *options, status=0):
        """Runs dommage, and gives its errors and warnings."""
        command = [PROGRAM, "run", "study.export", *options]
        done = subprocess.run(command, cwd=self.ours, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stderr

    def assert_warnings(self, told, *phrases):
        """There is a warning for each phrase, and no other."""
        warnings = re.findall(r"^warning\b.*\s+(.*)", told, re.MULTILINE)
        self.assertEqual(len(warnings), len(phrases), told)
        for warning, phrase in zip(warnings, phrases, strict=True):
            self.assertIn(phrase, warning)

    def assert_same_outputs(self, count):
        """Both wrote `count` fields and tables, with the same values."""
        found, expected = {}, {}
        for name, read in [(FIELDS, read_fields), (TABLES, read_tables)]:
            if (self.theirs / name).exists():
                expected |= read(self.theirs / name)
                found |= read(self.ours / "study.out" / name)
        self.assertEqual(len(expected), count, list(expected))
        for solve in self.ours.glob("*.rmed"):
            self.assertFalse(expected.keys() & read_fields(solve).keys(), "dommage could copy these from the solve")
        if lines := list(differences(found, expected)):
            self.fail("\n".join(["the outputs differ:", *lines]))

    def compare(self, study, mesh, outputs, warnings=()):
        self.prepare(study, mesh)
        self.aster()
        told = self.dommage()
        self.assert_same_outputs(outputs)
        self.assert_warnings(told, *warnings)
