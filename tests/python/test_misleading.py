"""Data that would give a misleading number gives an error or one warning, with its place and its count."""

import shutil

import numpy as np

from scripts import medfile

from .support import CUMULATIVE, CURVE, ROOT, Case, along, formula, function, multiaxial, reading

SHEAR = formula("DTAUMA") + ", COURBE_GRD_VIE='WOHLER'"
VARYING = multiaxial("CRITERE='MATAKE_MODI_AV', PROJECTION='UN_AXE'", "NON_PERIODIQUE")


class Misleading(Case):
    def warns(self, study, *phrases):
        self.study(study)
        self.assertEqual(self.stderr.count("warning: "), 1, self.stderr)
        self.told(*phrases)

    def test_nan_or_infinity_in_a_history(self):
        for value in (np.nan, np.inf):
            stress = np.repeat(along("XX", [100, -100, 50])[:, None], 64, axis=1)
            stress[1, [10, 50], 3] = value
            self.cube(2, SIEF_ELGA=stress)
            for command in (CUMULATIVE, CUMULATIVE.replace("=result))", "=result, EQUI_GD='PRIN_ABS'))"), VARYING):
                self.study(reading() + command, status=2)
                self.told("2 of the 64 points", "cell M2, point 3", "order number 2")
            self.study(reading() + multiaxial(SHEAR), status=2)

    def test_nan_in_a_curve_or_a_formula(self):
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        self.study(reading().replace("1e9", "float('nan')") + CUMULATIVE, status=2)
        self.study(reading() + multiaxial(SHEAR.replace("VALE='DTAUMA'", "VALE='sqrt(-DTAUMA)'")), status=2)
        self.told("8 of the 8 points", "cell M1, point 1")

    def test_an_instant_is_found_to_the_default_precision_beside_criteres(self):
        self.cube(times=[0.1 + 0.2, 1.0], SIEF_ELGA=along("XX", [100, -50]))
        derive = "mises = CALC_CHAMP(RESULTAT=result, CRITERES='SIEQ_ELGA', INST=0.3)"
        self.close(self.field(reading() + derive + "\nIMPR_RESU(RESU=_F(RESULTAT=mises))")["VMIS"], 100)

    def test_a_shear_that_reverses_in_any_frame(self):
        turned = along("XX", [0, 100, 0, -100]) - along("YY", [0, 100, 0, -100])
        for stress in (along("XY", [0, 100, 0, -100]), turned):
            self.cube(SIEF_ELGA=stress)
            self.warns(reading() + CUMULATIVE, "shear reverses", "FATIGUE_MULTI")
        for stress in (along("XY", [0, 100, 0, 100]), along("XX", [0, 100, 0, -100])):
            self.cube(SIEF_ELGA=stress)
            self.study(reading() + CUMULATIVE)
            self.assertNotIn("warning", self.stderr)

    def test_gigapascals_a_closed_gate_and_a_linear_curve(self):
        self.cube(SIEF_ELGA=along("XX", [0.1, -0.1]))
        self.warns(reading() + CUMULATIVE, "far below", "GPa")
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        self.warns(reading() + CUMULATIVE.replace("=result))", "=result), DELTA_OSCI=500.)"), "DELTA_OSCI")
        self.warns(reading().replace("INTERPOL='LOG'", "INTERPOL='LIN'") + CUMULATIVE, "interpolated linearly")

    def test_instants_that_skip_the_peaks(self):
        self.cube(SIEF_ELGA=along("XX", [100]))
        case = f"CAS=_F(RESULTAT=result, NUME_ORDRE=1, FONC_MULT={function([0, 2, 1, -2, -1])}, COEF_MULT=0.5)"
        service = f"result = CREA_RESU(OPERATION='SUPERPOSITION', TYPE_RESU='EVOL_ELAS', {case}, LIST_INST=times)"
        study = f"{reading()}times = DEFI_LIST_REEL(VALE=TIMES)\n{service}{CUMULATIVE}"
        self.warns(study.replace("TIMES", "(0., 2., 4.)"), "LIST_INST skips")
        self.close(self.field(study.replace("TIMES", "(1., 3.)"))["DOMA"], 1e-6)
        self.assertNotIn("warning", self.stderr)

    def test_an_infinite_life_is_no_damage(self):
        self.cube(SIEF_ELGA=along("XX", [100, -100, 10, -10]))
        life = """FORMULE(NOM_PARA='SIGM', VALE='1e12 / SIGM**3 if SIGM > 20 else float("inf")')"""
        self.close(self.field(reading().replace(CURVE, life) + CUMULATIVE)["DOMA"], 1e-6)

    def test_zeros_from_prol_zero(self):
        self.dommage("test", ROOT / "testcases/fields/profile_zero_fill.export")
        self.told("no value on 4 cells of the model (first M1")
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        partial = "TOUT_ORDRE='OUI', PROL_ZERO='OUI'"
        study = reading(keywords=partial).replace("MED=name", "MED=name, NOM_CMP='SIXX', NOM_CMP_MED='SIXX'")
        self.warns(study + CUMULATIVE, "5 components are not read from the file")

    def test_a_wrong_number_of_gauss_points(self):
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        with self.edit() as file:
            for step in file["CHA/SIEF_ELGA"].values():
                block = medfile.tag(step["MAI.HE8"][medfile.NO_PROFILE], NGA=4, GAU="")
                block["CO"] = block.pop("CO")[:24]
        self.study(reading() + CUMULATIVE, status=2)
        self.told("4 points on M1", "8 Gauss points")

    def test_a_result_of_another_mesh(self):
        for edge, shift in ((2, 0.0), (1, 0.5)):
            self.cube(edge, SIEF_ELGA=along("XX", [100, -100]))
            with self.edit() as file:
                file[f"ENS_MAA/mesh/{-1:020}{-1:020}/NOE/COO"][0] += shift
            shutil.move(self.folder / "s.med", self.folder / "fort.21")
            self.cube()
            self.study(reading().replace("UNITE=20", "UNITE=21") + CUMULATIVE, status=2 if edge == 2 else 0)
            self.told("mesh")

    def test_steps_out_of_time_order(self):
        self.cube(times=[1.0, 3.0, 2.0], SIEF_ELGA=along("XX", [100, -100, 50]))
        self.warns(reading() + CUMULATIVE, "1 step out of time order", "order number 3")

    def test_an_amplitude_beyond_the_curve(self):
        self.cube(SIEF_ELGA=along("XX", [500, -500]))
        self.study(reading().replace("1e4, 1.", "400., 1e4") + CUMULATIVE, status=2)
        self.told("500", "8 of the 8 points")
        extended = "PROL_DROITE='LINEAIRE', VALE=(100., 1e7, 150., 2e6, 250., 2e5, 400., 1e4)"
        study = reading().replace("VALE=(10., 1e9, 1e4, 1.)", extended) + CUMULATIVE
        self.warns(study, "up to 500", "8 of the 8 points")
        self.close(self.field(study)["DOMA"], 1)

    def test_pascals_against_megapascals(self):
        self.cube(SIEF_ELGA=along("XX", [1e8, -1e8]))
        self.warns(reading().replace("INTERPOL=", "PROL_DROITE='CONSTANT', INTERPOL=") + CUMULATIVE, "far above", "Pa")
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        for command in (CUMULATIVE, VARYING, multiaxial(SHEAR)):
            self.warns(
                reading().replace(CURVE, CURVE.replace("10., 1e9, 1e4", "1e7, 1e9, 1e10")) + command, "far below"
            )

    def test_order_0_left_out(self):
        self.cube(numbers=[0, 1, 2], SIEF_ELGA=along("XX", [0, 100, 200]))
        self.warns(reading() + multiaxial(SHEAR), "order number 0 is left out")

    def test_several_cycles_in_a_periodic_history(self):
        self.cube(SIEF_ELGA=along("XX", 100 * np.sin(np.arange(24) * np.pi / 4)))
        self.warns(reading() + multiaxial(SHEAR), "3 ")

    def test_beams_are_named_as_left_out(self):
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        with self.edit() as file:
            table = medfile.tag(file[f"ENS_MAA/mesh/{-1:020}{-1:020}/MAI"].create_group("SE2"), GEO=102)
            medfile.tag(table.create_dataset("NOD", data=np.array([1, 8], "i4")), NBR=1)
        beam = "_F(MAILLE='M1', PHENOMENE='MECANIQUE', MODELISATION='POU_D_E')"
        study = (
            reading().replace("AFFE=_F(TOUT='OUI', PH", "AFFE=(_F(TOUT='OUI', PH").replace("'3D')", f"'3D'), {beam})")
        )
        self.warns(study + CUMULATIVE, "left out: 1 cell of POU_D_E")
        self.close(self.field(study + CUMULATIVE)["DOMA"], [1e-6] * 8)

    def test_a_constant_history_one_step_and_an_empty_group(self):
        self.cube(SIEF_ELGA=along("XX", [100, 100]))
        for command in (CUMULATIVE, VARYING, multiaxial(SHEAR)):
            self.warns(reading() + command, "constant at 8 of the 8 points")
            self.study(reading(keywords="NUME_ORDRE=1") + command, status=2 if command == CUMULATIVE else 0)
            self.told("one step")
        with self.edit() as file:
            file[f"ENS_MAA/mesh/{-1:020}{-1:020}/MAI/HE8/FAM"][0] = 0
        self.study(reading() + VARYING, status=2)
        self.told("ALL")
