"""Functions and spectra, where Code_Aster's own values are wrong or missing."""

from .support import Case


def curve(*values, keywords=""):
    return f"DEFI_FONCTION(NOM_PARA='INST', VALE={[float(value) for value in values]}, {keywords})"


class Functions(Case):
    def points(self, operation):
        return list(eval(self.study(f"print(CALC_FONCTION({operation}).Valeurs())")))

    def test_simpson_on_uneven_steps(self):
        ones = curve(0, 1, 1, 1, 3, 1)
        self.close(self.points(f"INTEGRE=_F(FONCTION={ones}, METHODE='SIMPSON')")[1], [0, 1, 3])

    def test_an_exponent_below_one(self):
        self.close(self.points(f"PUISSANCE=_F(FONCTION={curve(0, 2, 1, 4)}, EXPOSANT=-2)")[1], [0.25, 0.0625])

    def test_joining_at_a_shared_point_and_across_a_gap(self):
        both = f"FONCTION=({curve(0, 5, 1, 6)}, {curve(1, 7, 2, 8)})"
        self.assertEqual(self.points(f"ASSE=_F({both}, SURCHARGE='GAUCHE')"), [[0, 1, 2], [5, 6, 8]])
        late = curve(3, 7, 4, 8, keywords="PROL_DROITE='CONSTANT'")
        self.assertEqual(
            self.study(f"print(CALC_FONCTION(ASSE=_F(FONCTION=({curve(0, 5, 1, 6)}, {late})))(9.))"), "8.0\n"
        )

    def test_a_sum_that_starts_with_a_constant(self):
        terms = f"_F(FONCTION=DEFI_CONSTANTE(VALE=10.), COEF=1.), _F(FONCTION={curve(0, 0, 2, 4)}, COEF=2.)"
        self.assertEqual(self.points(f"COMB=({terms})"), [[0, 1, 2], [10, 14, 18]])

    def test_an_extreme_at_a_negative_first_abscissa(self):
        self.assertEqual(self.cells(f"table = INFO_FONCTION(MAX=_F(FONCTION={curve(-1, 9, 1, 2)}))", "INST"), [[1, -1]])

    def test_terms_on_unlike_frequencies(self):
        terms = "[_F(NUME_ORDRE_I=n, NUME_ORDRE_J=n, VALE_R=1., FREQ_MAX=10. * n) for n in (1, 2)]"
        self.study(f"DEFI_INTE_SPEC(CONSTANT={terms})", status=2)
        self.told("frequencies")

    def test_a_curve_that_is_undefined_somewhere_keeps_its_column(self):
        curves = f"_F(FONCTION={curve(0, 1, 1, 2, 2, 3)}), _F(FONCTION={curve(0, 5, 1, 6)})"
        self.study(f"IMPR_FONCTION(COURBE=({curves}), SEPARATEUR=';', FORMAT_R='F3.1')")
        self.told("no value at 2")
        self.assertIn("1.0;2.0;6.0\n2.0;3.0;\n", (self.folder / "s.out/fort.8.csv").read_text())

    def test_an_output_that_is_not_computed_is_warned_of(self):
        for command in (
            f"IMPR_FONCTION(FORMAT='XMGRACE', COURBE=_F(FONCTION={curve(0, 1)}))",
            "IMPR_TABLE(TABLE=CALC_G())",
        ):
            self.study(command)
            self.told("writes nothing")
