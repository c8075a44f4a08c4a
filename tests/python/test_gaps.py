"""A solve that was saved only in part gives one warning if a fatigue command needs the rest, and none otherwise."""

import json

import h5py
import numpy as np

from scripts import medfile

from .support import CUMULATIVE, MATERIAL, MODEL, Case, along

#: SIXX at the instants 1 to 4. Its cycles have the amplitudes 200 and 100.
HISTORY = [100, -100, 200, -200]
SOLVE = f"""{MATERIAL}{MODEL}
times = DEFI_LIST_REEL(VALE=(1., 2., 3., 4.))
result = MECA_STATIQUE(MODELE=model, CHAM_MATER=materials, LIST_INST=times)
"""


def saving(keywords, unit=80):
    return f"IMPR_RESU(UNITE={unit}, RESU=_F(RESULTAT=result, {keywords}))\n"


class Gaps(Case):
    def setUp(self):
        super().setUp()
        self.cube()

    def save(self, numbers=(1, 2, 3, 4), components=6, name="s.rmed"):
        """Writes some steps of the history, with the first few components of the stress."""
        file, _ = medfile.create_cube(self.folder / name, 1)
        with file:
            stresses = np.repeat(along("XX", HISTORY)[:, :components, None], 8, axis=2)
            steps = [(number, number, stresses[number - 1]) for number in numbers]
            medfile.add_field(file, "result__SIEF_ELGA", medfile.STRESSES[:components], steps)

    def outcome(self, study):
        """The largest damage of a study, and the messages of its warnings."""
        summary = json.loads(self.study(study, "--json", "-"))
        return summary["results"][0]["worst"], [warning["message"] for warning in summary["warnings"]]

    def test_missing_steps_are_counted(self):
        self.save((1, 2))
        damage, [warning] = self.outcome(SOLVE + saving("INST=(1., 2.)") + CUMULATIVE)
        self.close(damage, 100**3 / 1e12)
        self.assertIn("only 2 of the 4 steps", warning)

    def test_missing_steps_and_components_share_one_warning(self):
        self.save((3, 4), components=3)
        selection = "NUME_ORDRE=(3, 4), NOM_CHAM='SIEF_ELGA', NOM_CMP=('SIXX', 'SIYY', 'SIZZ')"
        damage, [warning] = self.outcome(SOLVE + saving(selection) + CUMULATIVE)
        self.close(damage, 200**3 / 1e12)
        self.assertIn("only 2 of the 4 steps", warning)
        self.assertIn("SIXY", warning)

    def test_a_temperature_is_not_interpolated_across_unsaved_steps_in_silence(self):
        heated = SOLVE.replace("NU=0.3", "NU=0.3, ALPHA=1e-5").replace(
            "materials = AFFE_MATERIAU(",
            "heat = THER_LINEAIRE(MODELE=model)\nmaterials = AFFE_MATERIAU("
            "AFFE_VARC=_F(TOUT='OUI', NOM_VARC='TEMP', EVOL=heat, VALE_REF=0.), ",
        )
        for numbers, warned in [((1, 4), ["no step of TEMP at 2 times"]), ((1, 2, 3, 4), [])]:
            file, _ = medfile.create_cube(self.folder / "s.rmed", 1)
            with file:
                at_rest = [(n, n, np.zeros((3, 8))) for n in (1, 2, 3, 4)]
                medfile.add_field(file, "result__DEPL", ["DX", "DY", "DZ"], at_rest)
                medfile.add_field(file, "heat____TEMP", ["TEMP"], [(n, n, np.full((1, 8), 9.0 * n)) for n in numbers])
            saves = saving("NOM_CHAM='DEPL'") + f"IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=heat, NUME_ORDRE={numbers}))"
            _, warnings = self.outcome(heated + saves + CUMULATIVE)
            gaps = [warning for warning in warnings if "saved only in part" in warning]
            for gap, words in zip(gaps, warned, strict=True):
                self.assertIn(words, gap)

    def test_missing_cells_matter_only_if_they_are_selected(self):
        points = np.indices((3, 2, 2)).reshape(3, -1).T.astype(float)
        cells = (medfile.CORNERS @ [4, 2, 1]) + np.array([[0], [4]])
        for name in ("s.med", "s.rmed"):
            medfile.create(self.folder / name, points, "HE8", cells, {"LEFT": np.array([0])}).close()
        with h5py.File(self.folder / "s.rmed", "r+") as file:
            medfile.add_rule(file, medfile.CUBE_RULE, 2.0 * medfile.CORNERS - 1, medfile.GAUSS, np.ones(8))
            stresses = np.repeat(along("XX", HISTORY)[:, :, None], 8, axis=2)
            steps = [(number, number, stress) for number, stress in enumerate(stresses, start=1)]
            medfile.add_field(file, "result__SIEF_ELGA", medfile.STRESSES, steps)
            # A profile says that the values are those of the first cell.
            medfile.tag(file.create_group("PROFILS/left"), NBR=1)["PFL"] = np.array([1], "i4")
            for step in file["CHA/result__SIEF_ELGA"].values():
                medfile.tag(step["MAI.HE8"], PFL="left").move(medfile.NO_PROFILE, "left")

        study = SOLVE + saving("GROUP_MA='LEFT'") + CUMULATIVE
        _, [warning] = self.outcome(study)
        self.assertIn("no value on 1 cell (first M2)", warning)
        damage, warnings = self.outcome(study.replace("DOMMAGE=", "GROUP_MA='LEFT', DOMMAGE="))
        self.close(damage, (100**3 + 200**3) / 1e12)
        self.assertEqual(warnings, [])

    def test_a_selection_of_all_the_steps_is_quiet(self):
        self.save()
        damage, warnings = self.outcome(SOLVE + saving("INST=(1., 2., 3., 4.)") + CUMULATIVE)
        self.close(damage, (100**3 + 200**3) / 1e12)
        self.assertEqual(warnings, [])

    def test_steps_may_be_spread_over_two_files(self):
        self.save((1, 2), name="fort.80")
        self.save((3, 4), name="fort.81")
        damage, warnings = self.outcome(SOLVE + saving("INST=(1., 2.)") + saving("INST=(3., 4.)", 81) + CUMULATIVE)
        self.close(damage, (100**3 + 200**3) / 1e12)
        self.assertEqual(warnings, [])

    def test_a_history_at_a_point_warns_only_once_it_is_counted(self):
        self.save((1, 2))
        history = """stress = RECU_FONCTION(RESULTAT=result, TOUT_ORDRE='OUI', NOM_CHAM='SIEF_ELGA', NOM_CMP='SIXX',
            MAILLE='M1', POINT=1)\n"""
        count = """table = POST_FATIGUE(CHARGEMENT='UNIAXIAL', HISTOIRE=_F(SIGM=stress), COMPTAGE='RAINFLOW',
            DOMMAGE='WOHLER', MATER=steel, CUMUL='LINEAIRE')"""
        self.study(SOLVE + saving("INST=(1., 2.)") + history)
        self.assertNotIn("warning", self.stderr)
        self.study(SOLVE + saving("INST=(1., 2.)") + history + count)
        self.assertEqual(self.stderr.count("only 2 of the 4 steps"), 1, self.stderr)

    def test_check_sees_that_no_useful_field_is_saved(self):
        (self.folder / "s.comm").write_text(SOLVE + saving("NOM_CHAM='REAC_NODA'") + CUMULATIVE)
        self.dommage("check", "s.comm")
        self.told("does not save SIEF_ELGA of result", "RESU=_F(RESULTAT=result)")

        (self.folder / "s.comm").write_text(SOLVE + saving("NOM_CHAM='DEPL'") + CUMULATIVE)
        self.dommage("check", "s.comm")
        self.assertNotIn("warning", self.stderr)
