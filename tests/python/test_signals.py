"""Signals as loggers and spreadsheets save them."""

import gzip
import json

import numpy as np

from .support import Case


class Signals(Case):
    def read(self, text, keywords="", status=0):
        (self.folder / "fort.30").write_text(text)
        printed = self.study(f"print(LIRE_FONCTION(UNITE=30, NOM_PARA='INST', {keywords}).Valeurs())", status=status)
        return list(eval(printed)) if printed else None

    def test_clean_values(self):
        for text, keywords in (
            ("t,dead,F\n0,,1200.5\n1,,-3\n", "SEPAR=',', INDIC_RESU=(1, 3)"),
            ("0\t1 200,5\n1\t-3\n", ""),
            ("0\t\t1200.5\n1\t-3\n", ""),
            ("\t0\t1200.5\n\t1\t-3\n", ""),
            ('t,F\n0,"1,200.5"\n1,-3\n', "COLONNE='f'"),
            ("Rate;1000\nt;1;2\n0;1200,5;7\n1;-3;7\n", "COLONNE=2"),
            ("Rig 4,,\n,,\nn,Strain 3,note\n0,1200.5,start\n1,-3,5\n", "COLONNE='strain 3'"),
            ("# t F\n0 1200.5\n1 -3\n", "COLONNE='F'"),
            ("F;at\n1200,5;2024-03-31T01:59:59+01:00\n-3;2024-03-31T03:00:00+02:00\n", "COLONNE=1, COLONNE_PARA='at'"),
            ("F\n1200,5\n-3\n", "COLONNE='F', PAS=1."),
            ("F\n1 200,5\n-3,0\n", "PAS=1."),
        ):
            self.assertEqual(self.read(text, keywords), [[0, 1], [1200.5, -3]], text)
            self.assertEqual(self.stderr, "", text)

    def test_a_bad_cell_between_good_rows_has_its_line(self):
        for text, keywords in (
            ("0,1\n1,\n2,3\n", "SEPAR=','"),
            ("0,1\n#N/A,2\n2,3\n", "SEPAR=','"),
            ("0,1\n#N/A,#N/A\n2,3\n", "SEPAR=','"),
            ("0 1\n1 overload\n2 3\n", ""),
            ("0;1\n1;1,250\n2;3\n", "SEPAR=';'"),
            ("0;1,5\n1;1.250\n2;3\n", "SEPAR=';'"),
            ("0,1\n1,1,200.5\n2,3\n", "SEPAR=','"),
            ("1\n\n3\n", "PAS=1."),
            ("1\n#N/A\n3\n", "PAS=1."),
        ):
            self.read(text, keywords, status=2)
            self.assertIn("line 2", self.stderr, text)

    def test_a_pause_is_bridged_unless_the_rest_is_read_as_a_block(self):
        text = "0 1\n1 2\n\n2 3\n3 4\n"
        self.assertEqual(self.read(text)[1], [1, 2, 3, 4])
        self.told("Code_Aster would stop")
        reads = "[LIRE_FONCTION(UNITE=30, NOM_PARA='X', INDIC_PARA=(n, 1), INDIC_RESU=(n, 2)).Ordo() for n in (1, 2)]"
        self.assertEqual(eval(self.study(f"print({reads})")), [[1, 2], [3, 4]])
        self.assertEqual(self.stderr, "")

    def test_an_unknown_header_lists_the_others(self):
        self.read("t,Fx\n0,1\n1,2\n", "COLONNE='torque'", status=2)
        self.told("torque", "t, Fx")
        self.dommage("check", "--strict", "s.comm", status=2)

    def test_loadtxt_and_lire_table(self):
        (self.folder / "fort.30").write_text('t;dead;F;note\n0;;"1 200,5";a\n1;;-3;\n')
        array = "import numpy\nDEBUT()\nprint(numpy.loadtxt('fort.30', delimiter=';', usecols=({},)).tolist())"
        self.assertEqual(eval(self.study(array.format(2))), [1200.5, -3])
        self.study(array.format(1), status=2)
        self.told("line 2")
        self.assertEqual(self.cells("table = LIRE_TABLE(UNITE=30, SEPARATEUR=';')", "F"), [[1200.5, -3]])

    def test_every_numeric_type_of_npy(self):
        for kind in ("i1", "u1", "<i2", ">u2", ">i4", "<u4", "<u8", "<f2", ">f4", ">f8", "longdouble"):
            with open(self.folder / "fort.30", "wb") as file:
                np.save(file, np.array([[0, 100], [1, 7]], kind))
            printed = self.study("print(LIRE_FONCTION(UNITE=30, NOM_PARA='INST', FORMAT='NUMPY').Ordo())")
            self.assertEqual(eval(printed), [100, 7], kind)


class Formats(Case):
    TABLE = "IMPR_TABLE(TABLE=CREA_TABLE(LISTE=_F(PARA='DEPTH', LISTE_R=1.)))\nprint('hello')"

    def test_the_flag_c_gzips_an_output(self):
        (self.folder / "s.export").write_text("F comm s.comm D 1\nF resu s.resu.gz RC 8\n")
        self.study(self.TABLE)
        self.assertIn(b"DEPTH", gzip.decompress((self.folder / "s.out/s.resu.gz").read_bytes()))

    def test_json_alone_on_stdout(self):
        self.assertEqual(json.loads(self.study(self.TABLE, "--json", "-"))["warnings"], [])
        self.told("hello")

    def test_a_file_with_no_command(self):
        self.study("# DEBUT()\n", status=2)
        self.told("no command")
        self.dommage("check", "s.comm")
        self.told("no command")

    def test_a_decimal_comma_in_a_call(self):
        self.study("POST_FATIGUE(DELTA_OSCI=2,5)", status=2)
        self.told("decimal comma")
