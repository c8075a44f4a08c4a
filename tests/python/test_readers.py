"""Other programs read what dommage writes, and find the values that NumPy expects."""

import base64
import re
import shutil
import subprocess
from xml.etree import ElementTree

import medcoupling
import meshio
import numpy as np

from .support import CUMULATIVE, ROOT, WRITE, Case, reading

#: For each shape: its corners, well oriented for MED; the three neighbours of corner 0 that make a right-handed
#: frame in VTK 9.7; the corners whose centre each of VTK's further nodes is; and VTK's code for each of MED's types.
TRIANGLE, SQUARE = [(0, 0, 0), (0, 1, 0), (1, 0, 0)], [(0, 0, 0), (0, 1, 0), (1, 1, 0), (1, 0, 0)]
SOLIDS = [
    ([*TRIANGLE, (0, 0, 1)], [1, 2, 3], "01 12 20 03 13 23", {"TETRA4": 10, "TETRA10": 24}),
    ([*SQUARE, (0, 0, 1)], [1, 3, 4], "01 12 23 30 04 14 24 34", {"PYRA5": 14, "PYRA13": 27}),
    (
        TRIANGLE + [(x, y, 1) for x, y, _ in TRIANGLE],
        [1, 2, 3],
        "01 12 20 34 45 53 03 14 25 0143 1254 2035",
        {"PENTA6": 13, "PENTA15": 26, "PENTA18": 32},
    ),
    (
        SQUARE + [(x, y, 1) for x, y, _ in SQUARE],
        [1, 3, 4],
        "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",
        {"HEXA8": 12, "HEXA20": 25, "HEXA27": 29},
    ),
]


def med_cell(name, corners):
    """A mesh of one cell, whose further nodes MEDCoupling places."""
    if name == "PENTA18":
        edged = med_cell("PENTA15", corners)
        points = edged.getCoords().toNumPyArray()[edged.getNodeIdsOfCell(0)]
        corners = [*points, *points[[[0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]]].mean(axis=1)]
    given = re.sub(r"\d+", str(len(corners)), name)
    mesh = medcoupling.MEDCouplingUMesh("cell", 3)
    mesh.setCoords(medcoupling.DataArrayDouble(np.array(corners, float)))
    mesh.allocateCells()
    mesh.insertNextCell(getattr(medcoupling, f"NORM_{given}"), list(range(len(corners))))
    if given != name:
        mesh.convertLinearCellsToQuadratic(int(name == "HEXA27"))
    return mesh


def vtu_array(path, query):
    """An array as the file has it. meshio would reorder the nodes of prisms."""
    array = ElementTree.parse(path).find(query)
    return np.frombuffer(base64.b64decode(array.text)[8:], array.get("type").lower())


class Readers(Case):
    def setUp(self):
        super().setUp()
        amplitudes = self.random.uniform(50, 300, 64)
        stress = np.zeros((2, 64, 6))
        stress[:, :, 0] = [amplitudes, -amplitudes]
        self.cube(2, SIEF_ELGA=stress)
        self.study(reading() + CUMULATIVE + WRITE + "IMPR_RESU(FORMAT='VTK', UNITE=81, RESU=_F(CHAM_GD=out))")
        self.expected, self.path = amplitudes**3 / 1e12, str(self.folder / "s.out/fort.80.med")

    def test_mdump(self):
        dump = subprocess.run(["mdump", self.path, "NODALE", "FULL_INTERLACE", "0"], capture_output=True, check=True)
        values = re.findall(r"\d\.\d+(?:e-\d+)?", dump.stdout.decode("latin-1").split("- Valeurs :")[1])
        self.close([float(value) for value in values[:64]], self.expected, floor=5.1e-7)

    def test_medcoupling(self):
        field = medcoupling.ReadField(self.path)
        field.checkConsistencyLight()
        self.close(field.getArray().getValues(), self.expected)
        self.close(field.getMesh().getMeasureField(False).getArray().getValues(), 1 / 8)
        self.assertEqual(medcoupling.MEDFileUMesh(self.path).getGroupsNames(), ("ALL",))

    def test_meshio(self):
        mesh = meshio.read(self.folder / "s.out/fort.81.vtu")
        [[values]] = mesh.cell_data.values()
        self.close(values.ravel(), self.expected.reshape(8, 8).max(axis=1))
        corners = mesh.points[mesh.cells_dict["hexahedron"]]
        self.close(np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1]), 1 / 8)

    def test_vtu_solids_are_the_right_way_out_with_their_nodes_in_place(self):
        path = self.folder / "s.out/fort.81.vtu"
        for corners, frame, centres, codes in SOLIDS:
            for name, code in codes.items():
                with self.subTest(name):
                    mesh = med_cell(name, corners)
                    self.assertGreater(mesh.getMeasureField(False).getArray()[0], 0)
                    medcoupling.WriteUMesh(str(self.folder / "s.med"), mesh, True)
                    self.study("IMPR_RESU(FORMAT='VTK', UNITE=81, RESU=_F(MAILLAGE=LIRE_MAILLAGE(FORMAT='MED')))")
                    self.assertEqual(list(vtu_array(path, ".//*[@Name='types']")), [code])
                    points = vtu_array(path, ".//Points/DataArray").reshape(-1, 3)
                    nodes = points[vtu_array(path, ".//*[@Name='connectivity']")]
                    self.close(np.linalg.det(nodes[frame] - nodes[0]), 1)
                    for node, around in zip(nodes[len(corners) :], centres.split(), strict=False):
                        self.close(node, nodes[list(map(int, around))].mean(axis=0))

    def test_medcoupling_reads_mixed_cells_and_many_steps_as_code_aster_wrote_them(self):
        shutil.copy(ROOT / "testcases/fields/mixed_linear_six_options.rmed", self.folder / "s.med")
        study = reading().replace("NOM_CHAM_MED=name", "NOM_CHAM_MED='res_____' + name")
        self.study(study + "IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=result, NOM_RESU_MED='res_____'))")
        ours, theirs = (
            medcoupling.MEDFileFieldMultiTS(str(p), "res_____SIEF_ELGA") for p in (self.path, self.folder / "s.med")
        )
        self.assertEqual(ours.getTimeSteps(), theirs.getTimeSteps())
        for one, other in zip(ours, theirs, strict=True):
            self.assertEqual(one.getUndergroundDataArray().getValues(), other.getUndergroundDataArray().getValues())
