"""An input that is valid, but probably a slip, gives one warning and changes no value."""

import numpy as np

from .support import CURVE, MATERIAL, Case, function

COUNT = "COMPTAGE='RAINFLOW'"
STANDARD = "steel = DEFI_MATERIAU(WOHLER_NORME=_F(NORME='EC3', CLASSE=71, UNITE_CONTRAINTE='MPa', {}))"


def with_curve(points, keywords="INTERPOL='LOG'"):
    return MATERIAL.replace(CURVE, f"DEFI_FONCTION(NOM_PARA='SIGM', {keywords}, VALE={points})")


def counting(history):
    """The study of the damage of a history, in `table`."""
    return f"""{MATERIAL}
table = POST_FATIGUE(CHARGEMENT='UNIAXIAL', HISTOIRE=_F(SIGM={history}), {COUNT}, DOMMAGE='WOHLER', MATER=steel,
    CUMUL='LINEAIRE')"""


class DoubtfulInputs(Case):
    def warned_once(self, *phrases):
        self.assertEqual(self.stderr.count("warning: "), 1, self.stderr)
        self.told(*phrases)

    def quiet(self):
        self.assertNotIn("warning", self.stderr)

    def test_a_life_table_with_swapped_columns(self):
        # Read as given, N = 1e4 / ∛s.
        self.close(self.uniaxial([125, -125], material=with_curve((1.0, 1e4, 1e9, 10.0))), 5e-4)
        self.warned_once("may be swapped")

    def test_a_life_that_rises(self):
        self.close(self.uniaxial([100, -100], material=with_curve((10, 1e9, 100, 1e5, 200, 1e6, 1e4, 1))), 1e-5)
        self.warned_once("the life rises")

    def test_damage_from_left_of_a_table(self):
        material = with_curve((100, 1e6, 1000, 1e3), "INTERPOL='LOG', PROL_GAUCHE='LINEAIRE'")
        # The straight line gains 1,110 cycles for each MPa below 100.
        self.close(self.uniaxial([50, -50], material=material), 1 / (1e6 + 50 * 1110))
        self.warned_once("PROL_GAUCHE", "100 %")
        self.uniaxial([1000, -1000, 50, -50], material=material)
        self.quiet()

    def test_a_strength_in_pascals(self):
        keywords = COUNT + ", CORR_SIGM_MOYE='GOODMAN'"
        self.close(self.uniaxial([200, 0], keywords), (100 / (1 - 100 / 900)) ** 3 / 1e12)
        self.quiet()
        damage = self.uniaxial([200, 0], keywords, MATERIAL.replace("SU=900.", "SU=9e8"))
        self.close(damage, (100 / (1 - 100 / 9e8)) ** 3 / 1e12)
        self.warned_once("SU = ", "units")

    def test_a_thickness_in_metres_and_an_inverted_partial_factor(self):
        # The class is the range that lasts 2 million cycles, on a slope of 3.
        for keyword, value, factor in (("EPAIS_MM", 0.04, 1), ("GAMMA_MF", 0.8, 0.8)):
            damage = self.uniaxial([71, -71], material=STANDARD.format(f"{keyword}={value}"))
            self.close(damage, (2 * factor) ** 3 / 2e6)
            self.warned_once(f"{keyword} = {value}")

    def test_a_code_for_no_reading_warns_if_it_is_counted(self):
        values = np.tile([100, -100], 100)
        values[51] = -9999
        (self.folder / "fort.30").write_text("load\n" + "\n".join(map(str, values)))
        signal = "LIRE_FONCTION(UNITE=30, NOM_PARA='INST', COLONNE='load', PAS=1.)"
        [[damage]] = self.cells(counting(signal), "DOMM_CUMU")
        self.close(damage, (99 * 100**3 + (10099 / 2) ** 3) / 1e12)
        self.warned_once("-9999", "line 53")
        self.study(f"signal = {signal}")
        self.quiet()

    def test_numbers_above_the_header_are_a_title(self):
        (self.folder / "fort.30").write_text("station,12\n2024,6\ntime,load\n0,100\n1,-100\n")
        signal = "LIRE_FONCTION(UNITE=30, NOM_PARA='INST', COLONNE='load')"
        self.close(self.cells(counting(signal), "DOMM_CUMU"), [[1e-6]])
        self.quiet()

    def test_python_that_is_not_evaluated_warns_only_if_it_is_used(self):
        study = f"import numpy\nspectrum = numpy.fft.rfft([1., 2.])\n{counting(function([100, -100]))}\n"
        self.close(self.cells(study, "DOMM_CUMU"), [[1e-6]])
        self.quiet()
        self.study(study + "print(spectrum)")
        self.warned_once("is not evaluated")
