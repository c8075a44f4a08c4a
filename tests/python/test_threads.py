"""Threads share blocks and parts of blocks, and that shows in no value and no message."""

import numpy as np

from .support import CUMULATIVE, WRITE, Case, multiaxial, reading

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
