"""Threads share blocks and parts of blocks, and that shows in no value and no message."""

import numpy as np

from scripts import medfile

from .support import CUMULATIVE, WRITE, Case, formula, multiaxial, reading

CHOICES = [("--threads", "1"), ("--threads", "2"), ("--threads", "7"), ("--threads", "5", "--memory", "20K")]
PERIODIC = multiaxial("CRITERE='MATAKE_MODI_AC', METHODE='CERCLE_EXACT'")


class Threads(Case):
    def setUp(self):
        super().setUp()
        self.stress = self.random.uniform(-200, 200, (12, 8 * 9**3, 6))

    def test_outputs_are_the_same_bytes(self):
        self.cube(9, SIEF_ELGA=self.stress, EPSI_ELGA=self.stress / 2e5)
        for calculation in (CUMULATIVE, PERIODIC):
            outcomes = set()
            for choice in CHOICES:
                printed = self.study(reading("SIEF_ELGA", "EPSI_ELGA") + calculation + WRITE, *choice)
                outcomes.add((printed, self.stderr, (self.folder / "s.out/fort.80.med").read_bytes()))
            self.assertEqual(len(outcomes), 1)

    def shuffled_cube(self, peaks):
        """DX = peak·x·(1 + y), whose strain the cells hold exactly, and SIXY = peak·1e5·x. Returns x and y."""
        edge = 9
        points = np.indices((edge + 1,) * 3).reshape(3, -1).T / edge
        origins = self.random.permutation(np.indices((edge,) * 3).reshape(3, -1).T)
        cells = (origins[:, None] + medfile.CORNERS) @ [(edge + 1) ** 2, edge + 1, 1]
        order = self.random.permutation(len(points))
        points, cells = points[order], np.argsort(order)[cells]
        with medfile.create(self.folder / "s.med", points, "HE8", cells, {"ALL": np.arange(edge**3)}) as file:
            medfile.add_rule(file, medfile.CUBE_RULE, 2.0 * medfile.CORNERS - 1, medfile.GAUSS, np.ones(8))
            x, y, _ = points.T
            shear = np.outer(np.eye(6)[3], 1e5 * (origins[:, :1] + (medfile.GAUSS[:, 0] + 1) / 2) / edge)
            factors = np.array(peaks)[:, None]
            medfile.add_field(file, "DEPL", ["DX", "DY", "DZ"], medfile.summed(factors, [[x * (1 + y), 0 * x, 0 * x]]))
            medfile.add_field(file, "SIEF_ELGA", medfile.STRESSES, medfile.summed(factors, [shear]))
        return x, y

    def test_tensors_at_nodes_are_taken_straight_from_the_cells(self):
        """Eleven steps fill one vector and part of another."""
        x, y = self.shuffled_cube(1e-3 * np.cos(np.pi * np.arange(11) / 5))
        head = reading("DEPL", "SIEF_ELGA")
        head += "result = CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE='SIGM_NOEU', DEFORMATION='EPSI_NOEU')"
        curve = "COURBE_GRD_VIE='FORM_VIE', FORMULE_VIE=FORMULE(NOM_PARA='NBRUP', VALE='1e4 / NBRUP**0.2')"
        for name, expected in {
            "DSIGEQ": 100 * np.sqrt(3) * x,
            "INVA2S": 2e-3 / 3 * np.hypot(1 + y, 0.75**0.5 * x),
        }.items():
            study = head + multiaxial(f"{formula(name)}, {curve}", option="DOMA_NOEUD")
            found = [self.field(study, *choice)["SIGEQ1"] for choice in [*CHOICES, ("--memory", "1M")]]
            self.close(found[0], expected, floor=1e-12)
            for other in found[1:]:
                np.testing.assert_array_equal(other, found[0])

    def test_nodes_that_are_numbered_at_random(self):
        """Their blocks follow their places."""
        x, y = self.shuffled_cube([1e-3, -1e-3])
        study = f"""{reading("DEPL")}
result = CALC_CHAMP(reuse=result, RESULTAT=result, DEFORMATION='EPSI_NOEU')
law = DEFI_MATERIAU(FATIGUE=_F(MANSON_COFFIN=FORMULE(NOM_PARA='EPSI', VALE='1 / EPSI')))
out = CALC_FATIGUE(TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='DOMA_NOEU_EPSI', DOMMAGE='MANSON_COFFIN', MATER=law,
    HISTOIRE=_F(RESULTAT=result, EQUI_GD='PRIN_ABS'))"""
        damages = [self.field(study, *choice)["DOMA"] for choice in [*CHOICES, ("--memory", "1M")]]
        self.close(damages[0], 1e-3 * ((1 + y) / 2 + np.hypot(1 + y, x) / 2))
        for other in damages[1:]:
            np.testing.assert_array_equal(other, damages[0])

    def test_every_point_that_fails_is_counted_and_the_first_is_named(self):
        self.stress[3, 1001::7, 0] = np.nan
        self.cube(9, SIEF_ELGA=self.stress)
        for choice in CHOICES:
            self.study(reading() + CUMULATIVE, *choice, status=2)
            self.told(f"{len(range(1001, 5832, 7))} of the 5832 points", "cell M126, point 2")

    def test_every_result_that_overflows_is_counted(self):
        self.stress[:, 1001::7] *= 1e100
        self.cube(9, SIEF_ELGA=self.stress)
        law = "steel = DEFI_MATERIAU(FATIGUE=_F(A_BASQUIN=1e-12, BETA_BASQUIN=5.))"
        for choice in CHOICES:
            self.study(reading() + law + CUMULATIVE, *choice, status=2)
            self.told(f"{len(range(1001, 5832, 7))} of the 5832 points", "cell M126, point 2")
