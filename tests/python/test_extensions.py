"""The extensions on a field, against POST_FATIGUE at sample points and against stored histories."""

import numpy as np

from .support import CUMULATIVE, Case, formula, function, matrices, multiaxial, reading


def signed_von_mises(stress):
    deviator = matrices(stress) - np.eye(3) * stress[..., :3].mean(axis=-1)[..., None, None]
    return np.copysign(np.sqrt(1.5 * (deviator**2).sum(axis=(-1, -2))), stress[..., :3].sum(axis=-1))


class Extensions(Case):
    def test_each_keyword_gives_post_fatigue_s_damage(self):
        stress = self.random.normal(10, 50, (40, 8, 6))
        self.cube(SIEF_ELGA=stress)
        countings = [f"COMPTAGE='{name}'" for name in ("RAINFLOW", "RAINFLOW_MAX", "RCCM", "NATUREL")]
        others = ["DELTA_OSCI=250.", "COEF_MULT=_F(KT=1.4)", "CORR_KE='RCCM'", "CORR_SIGM_MOYE='GOODMAN'"]
        for keywords in countings + [f"{countings[0]}, {other}" for other in [*others, "CORR_SIGM_MOYE='GERBER'"]]:
            found = self.field(reading() + CUMULATIVE.replace("MATER=steel", f"MATER=steel, {keywords}"))["DOMA"]
            self.close(found[[0, 5]], [self.uniaxial(signed_von_mises(stress[:, p]), keywords) for p in (0, 5)])

    def test_the_largest_principal_stress_at_nodes_with_repetitions(self):
        stress = self.random.normal(0, 50, (30, 8, 6))
        self.cube(SIGM_NOEU=stress)
        low, _, high = np.linalg.eigvalsh(matrices(stress)).T
        command = CUMULATIVE.split("\n", 2)[2].replace("ELGA", "NOEU").replace("MATER=steel", "CHAM_MATER=materials")
        command = command.replace("=result))", "=result, EQUI_GD='PRIN_ABS'), NB_REPETITION=7.5, GROUP_MA='ALL')")
        expected = [7.5 * self.uniaxial(history) for history in np.where(-low > high, low, high)]
        self.close(self.field(reading("SIGM_NOEU") + command)["DOMA"], expected)

    def test_superposition_equals_the_stored_history(self):
        cases, factors = self.random.normal(0, 40, (3, 8, 6)), self.random.normal(0, 1, (25, 3))
        terms = [f"_F(RESULTAT=result, NUME_ORDRE={n + 1}, FONC_MULT={function(factors[:, n])})" for n in range(3)]
        superposed = f"result = CREA_RESU(OPERATION='SUPERPOSITION', TYPE_RESU='EVOL_ELAS', CAS=({', '.join(terms)}))\n"
        nodal = "result = CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE='SIGM_NOEU')"
        commands = [
            CUMULATIVE,
            multiaxial("CRITERE='MATAKE_MODI_AC', METHODE='CERCLE_EXACT'"),
            multiaxial("CRITERE='MATAKE_MODI_AV', PROJECTION='DEUX_AXES'", "NON_PERIODIQUE"),
            multiaxial(formula("DSIGEQ") + ", COURBE_GRD_VIE='WOHLER'"),
            nodal + multiaxial("CRITERE='VMIS_TRESCA'", option="DOMA_NOEUD"),
        ]
        for command in commands:
            found = []
            for stress, step in ((cases, superposed), (np.tensordot(factors, cases, 1), "")):
                self.cube(SIEF_ELGA=stress, EPSI_ELGA=stress / 2e5)
                found.append(list(self.field(reading("SIEF_ELGA", "EPSI_ELGA") + step + command).values()))
            self.close(*found, floor=1e-15)

    def test_the_converged_search_on_a_field_is_post_fatigue_s_and_no_lower_than_the_default(self):
        stress = self.random.normal(0, 60, (20, 8, 6))
        self.cube(SIEF_ELGA=stress)
        keywords = "CRITERE='MATAKE_MODI_AV', PROJECTION='UN_AXE', RECHERCHE_PLAN="
        local, best = (
            self.field(reading() + multiaxial(keywords + s, "NON_PERIODIQUE"))["ENDO1"]
            for s in ("'ASTER'", "'CONVERGEE'")
        )
        self.assertTrue((best >= local).all() and (best > local).any())
        study = self.point(f"{keywords}'CONVERGEE', MATER=steel, DOMMAGE='WOHLER'", "NON_PERIODIQUE", SIGM=stress[:, 2])
        self.close(self.cells(study, "DOMMAGE")[0], best[2])
