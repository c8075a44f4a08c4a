"""Other programs read what dommage writes, and find the values that NumPy expects."""

import re
import shutil
import subprocess

import medcoupling
import meshio
import numpy as np

from .support import CUMULATIVE, ROOT, WRITE, Case, reading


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

    def test_medcoupling_reads_mixed_cells_and_many_steps_as_code_aster_wrote_them(self):
        shutil.copy(ROOT / "testcases/recorded/mixed_linear_six_options.rmed", self.folder / "s.med")
        study = reading().replace("NOM_CHAM_MED=name", "NOM_CHAM_MED='res_____' + name")
        self.study(study + "IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=result, NOM_RESU_MED='res_____'))")
        ours, theirs = (
            medcoupling.MEDFileFieldMultiTS(str(p), "res_____SIEF_ELGA") for p in (self.path, self.folder / "s.med")
        )
        self.assertEqual(ours.getTimeSteps(), theirs.getTimeSteps())
        for one, other in zip(ours, theirs, strict=True):
            self.assertEqual(one.getUndergroundDataArray().getValues(), other.getUndergroundDataArray().getValues())
