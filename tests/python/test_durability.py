"""Properties of duty cycles, safety factors and the surface, on seeded random fields."""

import itertools

import numpy as np

from .support import Case, reading

KNEE = "WOHLER_COUDE=_F(SIGM_REFE=80., NB_REFE=1e6, PENTE=4., MINER='HAIBACH'), FATIGUE=_F(M_FKM=0.2)"


def study(keywords):
    return f"""{reading("SIGM_NOEU")}
def steps(first, last):
    return EXTR_RESU(RESULTAT=result, ARCHIVAGE=_F(NUME_ORDRE=list(range(first, last + 1))))
out = CALC_FATIGUE(TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='DOMA_NOEU_SIGM', DOMMAGE='WOHLER',
    MATER=DEFI_MATERIAU({KNEE}), CORR_SIGM_MOYE='FKM', {keywords})
"""


class Durability(Case):
    def setUp(self):
        super().setUp()
        self.stresses = self.random.normal(0, 60, (30, 125, 6))
        self.cube(4, SIGM_NOEU=self.stresses)

    def test_events_in_any_order_give_the_same_total(self):
        events = [
            f"_F(RESULTAT=steps({a}, {b}), NB_REPETITION={n})" for a, b, n in [(1, 7, 3), (8, 19, 0.5), (20, 30, 40)]
        ]
        first = self.field(study(f"HISTOIRE=({', '.join(events)})"))
        self.assertGreater(first["DOMA"].min(), 0)
        for order in itertools.permutations(range(3)):
            other = self.field(study(f"HISTOIRE=({', '.join(events[rank] for rank in order)})"))
            self.close(other["DOMA"], first["DOMA"], 1e-14)
            np.testing.assert_equal(other["DOMA_1"], first[f"DOMA_{order[0] + 1}"])

    def test_the_loads_times_the_safety_factor_give_the_allowed_damage(self):
        text = study("HISTOIRE=_F(RESULTAT=result), NB_REPETITION=500, COEF_SECU='OUI', DOMM_ADMI=0.3")
        factors = self.field(text)["COEF_SECU"]
        self.cube(4, SIGM_NOEU=self.stresses * factors[:, None])
        self.close(self.field(text)["DOMA"], 0.3, 1e-5)

    def test_the_critical_plane_does_not_depend_on_how_cells_are_numbered(self):
        text = study("HISTOIRE=_F(RESULTAT=result, EQUI_GD='PLAN_CRIT')")
        with self.edit() as file:
            [mesh] = file["ENS_MAA/mesh"].values()
            mesh["NOE/COO"][:] += self.random.uniform(-0.05, 0.05, 3 * 125)
        before = self.field(text)
        with self.edit() as file:
            [mesh] = file["ENS_MAA/mesh"].values()
            cells = mesh["MAI/HE8/NOD"][:].reshape(8, -1)
            mesh["MAI/HE8/NOD"][:] = cells[[1, 2, 3, 0, 5, 6, 7, 4]][:, self.random.permutation(64)].ravel()
        after = self.field(text)
        self.assertEqual(len(before["DOMA"]), 5**3 - 3**3)
        for component, values in before.items():
            self.close(after[component], values, 1e-11, 1e-13 * values.max())

    def test_values_do_not_depend_on_threads_memory_or_shards(self):
        self.cube(20, SIGM_NOEU=self.random.normal(0, 60, (30, 21**3, 6)))
        events = ", ".join(f"_F(RESULTAT=steps({a}, {b}), EQUI_GD='PLAN_CRIT')" for a, b in [(1, 9), (10, 30)])
        text = study(f"HISTOIRE=({events}), COMPTAGE='ASTM', COEF_SECU='OUI'")
        alone = self.field(text, "--threads", "1")
        np.testing.assert_equal(self.field(text, "--threads", "3", "--memory", "16M"), alone)
        self.assert_shards_merge()

    def test_events_on_other_points_and_a_selection_with_no_surface_are_errors(self):
        self.cube(3, SIEF_ELGA=self.random.normal(0, 60, (3, 216, 6)))
        start = f"""{reading()}
whole = CALC_CHAMP(RESULTAT=result, CONTRAINTE='SIGM_NOEU')
core = CALC_CHAMP(RESULTAT=result, CONTRAINTE='SIGM_NOEU', MAILLE='M14')
CALC_FATIGUE(TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='DOMA_NOEU_SIGM', DOMMAGE='WOHLER', MATER=steel,
"""
        self.study(start + "HISTOIRE=(_F(RESULTAT=whole), _F(RESULTAT=core)))", status=2)
        self.matches_snapshot("durability-points")
        self.study(start + "HISTOIRE=_F(RESULTAT=whole), PEAU='OUI', MAILLE='M14')", status=2)
        self.matches_snapshot("durability-surface")
