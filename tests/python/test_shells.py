"""Shells and beams, against the formulas of plates and sections in NumPy."""

import subprocess

import medcoupling
import numpy as np

from scripts import medfile

from .support import MATERIAL, ROOT, WRITE, Case

PLATES = "COQUE=_F(GROUP_MA='PLATE', EPAIS=2.)"
BAR = "POUTRE=_F(GROUP_MA='BAR', SECTION='RECTANGLE', CARA=('HY', 'HZ'), VALE=(2., 3.))"
QUADRANGLE = medfile.Rule("QU4", "", 4)


def study(cells=PLATES, option="NOEU_SIGM", fields=("EFGE_ELNO",), **kinds):
    return f"""{MATERIAL}
mesh = LIRE_MAILLAGE(FORMAT='MED')
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=[_F(GROUP_MA=group, PHENOMENE='MECANIQUE', MODELISATION=kind)
    for group, kind in {list((kinds or {"PLATE": "DKT"}).items())}])
cells = AFFE_CARA_ELEM(MODELE=model, {cells})
result = LIRE_RESU(FORMAT='MED', UNITE=20, TYPE_RESU='EVOL_ELAS', MODELE=model, CARA_ELEM=cells, TOUT_ORDRE='OUI',
    FORMAT_MED=[_F(NOM_CHAM=name, NOM_CHAM_MED=name) for name in {list(fields)}])
out = CALC_FATIGUE(TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='DOMA_{option}', DOMMAGE='WOHLER', MATER=steel,
    HISTOIRE=_F(RESULTAT=result), CARA_ELEM=cells)
"""


class Shells(Case):
    def plate(self, forces, edge, corners=(0, 1, 2, 3)):
        """Writes s.med. The forces have the axes step, cell, corner and component."""
        points = np.c_[np.indices((edge + 1, edge + 1)).reshape(2, -1).T, np.zeros((edge + 1) ** 2)]
        origins = np.indices((edge, edge)).reshape(2, -1).T
        cells = (origins[:, None] + [[0, 0], [1, 0], [1, 1], [0, 1]]) @ [edge + 1, 1]
        groups = {"PLATE": np.arange(edge**2)}
        with medfile.create(self.folder / "s.med", points, "QU4", cells[:, corners], groups) as file:
            steps = [(n + 1, n, step[:, corners].reshape(-1, 8).T) for n, step in enumerate(forces)]
            medfile.add_field(file, "EFGE_ELNO", medfile.SHELL_FORCES, steps, QUADRANGLE)

    def test_turning_a_plate_over_swaps_its_faces(self):
        forces = self.random.normal(0, 150, (12, 25, 4, 8))
        self.plate(forces, 5)
        upright = self.field(study())
        # The axes y and z turn with the normal.
        self.plate(forces * [1, 1, -1, -1, -1, 1, -1, 1], 5, corners=(0, 3, 2, 1))
        turned = self.field(study())
        self.assertGreater(abs(upright["DOMA_SUP"] / upright["DOMA_INF"] - 1).min(), 1e-4)
        for one, other in [("DOMA", "DOMA"), ("DOMA_SUP", "DOMA_INF"), ("DOMA_INF", "DOMA_SUP")]:
            self.close(turned[one], upright[other])

    def test_values_do_not_depend_on_threads_memory_or_shards(self):
        self.plate(self.random.normal(0, 150, (20, 6400, 4, 8)), 80)
        alone = self.field(study(), "--threads", "1")
        np.testing.assert_equal(self.field(study(), "--threads", "3", "--memory", "16M"), alone)
        self.assert_shards_merge()

    def test_each_fault_names_the_cells_and_the_remedy(self):
        self.plate(self.random.normal(0, 150, (3, 4, 4, 8)), 2)
        for text, remedy in [
            (study(option="ELGA_SIGM"), "an ELNO or a nodal OPTION"),
            (study(PLATES.replace("2.", "2., VECTEUR=(0., 0., 1.)")), "AFFE_CARA_ELEM"),
            (study(PLATES.replace("GROUP_MA='PLATE'", "MAILLE='M1'")), "AFFE_CARA_ELEM"),
            (study(PLATES.replace("EPAIS=2.", "EPAIS_FO=DEFI_CONSTANTE(VALE=2.)")), "ELNO"),
        ]:
            with self.subTest(text):
                self.study(text, status=2)
                self.told("PLATE", remedy)

    def test_other_programs_read_a_model_of_solids_shells_and_beams(self):
        """A cube at 100 MPa, a plate at 40 / 2 + 6 × 120 / 2², and a bar at 900 / 6, each fully reversed."""
        points = np.r_[medfile.CORNERS, [[2, 0, 0], [2, 1, 0], [3, 0, 0]]].astype(float)
        names = medfile.SHELL_FORCES + medfile.BEAM_FORCES

        def swing(points, components, **values):
            column = np.array([[values.get(name, 0.0)] * points for name in components])
            return medfile.summed(np.array([[1.0], [-1.0]]), column[None])

        with medfile.create(self.folder / "s.med", points, "HE8", np.arange(8)[None], {"CUBE": [0]}) as file:
            medfile.add_cells(file, "QU4", np.array([[3, 8, 9, 2]]), {"PLATE": [0]})
            medfile.add_cells(file, "SE2", np.array([[8, 10]]), {"BAR": [0]})
            stresses = swing(8, medfile.STRESSES, SIXX=100)
            medfile.add_field(file, "SIGM_ELNO", medfile.STRESSES, stresses, medfile.Rule("HE8", "", 8))
            medfile.add_field(file, "EFGE_ELNO", names, swing(4, names, NXX=40, MXX=120), QUADRANGLE)
            medfile.add_field(file, "EFGE_ELNO", names, swing(2, names, N=900), medfile.Rule("SE2", "", 2))
        kinds = {"CUBE": "3D", "PLATE": "DKT", "BAR": "POU_D_E"}
        self.study(study(f"{PLATES}, {BAR}", "ELNO_SIGM", ["SIGM_ELNO", "EFGE_ELNO"], **kinds) + WRITE)

        path = str(self.folder / "s.out/fort.80.med")
        written, mesh = medcoupling.MEDFileField1TS(path), medcoupling.MEDFileUMesh(path)
        for level, stresses in [(0, [100, 100, 100]), (-1, [200, 200, 160]), (-2, [150, 150, 150])]:
            field = written.getFieldOnMeshAtLevel(medcoupling.ON_GAUSS_NE, level, mesh)
            field.checkConsistencyLight()
            for row in np.reshape(field.getArray().getValues(), (-1, 3)):
                self.close(row, np.power(stresses, 3) / 1e12)
        dump = subprocess.run(["mdump", path, "NODALE", "FULL_INTERLACE", "0"], capture_output=True, check=True)
        for text in [b"MED_SEG2", b"MED_QUAD4", b"MED_HEXA8", b"DOMA_INF", b"0.000008"]:
            self.assertIn(text, dump.stdout)

    def test_the_girder_is_worst_at_its_weld(self):
        summary = self.dommage("run", ROOT / "examples/girder/girder.comm", "--out", "s.out")
        self.assertRegex(summary, r"1\. DOMA = .* at \([45]\d\d, 0, 0\).*WELD")
