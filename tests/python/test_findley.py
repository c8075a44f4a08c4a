"""Findley's criterion, against a full sweep of planes in NumPy."""

import numpy as np

from scripts import medfile

from .support import CURVE, Case, function, matrices, multiaxial, reading

K = 0.3
FINDLEY = f"""
steel = DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3), FATIGUE=_F(WOHLER={CURVE}),
    CISA_PLAN_CRIT=_F(CRITERE='FINDLEY', FINDLEY_K={K}))
"""


def swept(stresses):
    """The equivalent of three instants, on planes 0.25° apart."""
    gamma, phi = np.meshgrid(*[np.radians(np.arange(0, 180, 0.25))] * 2)
    normals = np.stack([np.sin(gamma) * np.cos(phi), np.sin(gamma) * np.sin(phi), np.cos(gamma)], -1).reshape(-1, 3)
    tractions = np.einsum("tij,pj->tpi", matrices(stresses), normals)
    normal = np.einsum("tpi,pi->tp", tractions, normals)
    shears = tractions - normal[..., None] * normals

    # The smallest circle around three points is on the longest side, unless the triangle is acute.
    a, b, c = np.sort(np.linalg.norm(shears - np.roll(shears, 1, axis=0), axis=2), axis=0)
    area = np.linalg.norm(np.cross(shears[1] - shears[0], shears[2] - shears[0]), axis=1) / 2
    radius = np.where(a**2 + b**2 > c**2, a * b * c / (4 * area + 1e-300), c / 2)
    return (radius + K * normal.max(axis=0)).max() * 2 / (K + np.hypot(K, 1))


class Findley(Case):
    def at_a_point(self, stresses, search):
        history = ", ".join(
            f"SIGM_{axes}={function(values)}" for axes, values in zip(medfile.AXES, stresses.T, strict=True)
        )
        study = f"""{FINDLEY}
table = POST_FATIGUE(CHARGEMENT='MULTIAXIAL', TYPE_CHARGE='PERIODIQUE', CRITERE='FINDLEY', MATER=steel,
    DOMMAGE='WOHLER', RECHERCHE_PLAN='{search}', HISTOIRE=_F({history}))"""
        [equivalent], [damage] = self.cells(study, "VALE_CRITERE", "DOMMAGE")
        self.assertAlmostEqual(damage / (equivalent**3 / 1e12), 1, places=9)
        return equivalent

    def test_both_searches_find_the_plane_of_a_full_sweep(self):
        for stresses in self.random.uniform(-200, 300, (6, 3, 6)):
            expected = swept(stresses)
            for search in ("ASTER", "CONVERGEE"):
                with self.subTest(search):
                    self.assertAlmostEqual(self.at_a_point(stresses, search) / expected, 1, delta=1e-4)

    def test_a_field_has_the_value_of_the_sweep(self):
        stresses = self.random.uniform(-200, 300, (3, 6))
        self.cube(SIEF_ELGA=stresses)
        study = reading().replace("mesh = ", FINDLEY + "mesh = ") + multiaxial("CRITERE='FINDLEY'")
        np.testing.assert_allclose(self.field(study)["SIGEQ1"], swept(stresses), rtol=1e-4)

    def test_strict_reports_it(self):
        (self.folder / "s.comm").write_text(FINDLEY)
        self.assertIn("extension", self.dommage("check", "--strict", "--format", "short", "s.comm", status=2))
