"""What cannot be computed is taken from where the study saved it, and never from another result."""

import json

import h5py
import numpy as np

from scripts import medfile

from .support import CUMULATIVE, MATERIAL, MODEL, Case, along

START = MATERIAL + MODEL + "load = AFFE_CHAR_MECA(MODELE=model, PRES_REP=_F(GROUP_MA='ALL', PRES=3.))\n"
SOLVE = "MECA_STATIQUE(MODELE=model, CHAM_MATER=materials, EXCIT=_F(CHARGE=load))"
SAVED = f"{START}result = {SOLVE}\nIMPR_RESU(UNITE=80, RESU=_F(RESULTAT=result))\n"
SHOW = CUMULATIVE + "print(max(out.getValues()))\n"


def indented(text):
    return "".join(f"    {line}\n" for line in text.splitlines())


class Saved(Case):
    def save(self, name="s.rmed", scale=1.0, **amplitudes):
        """A cube of edge `scale`, where each field is one cycle of SIXX or of EPXX, of an amplitude."""
        file, _ = medfile.create_cube(self.folder / name, 1)
        with file:
            coordinates = file[f"ENS_MAA/mesh/{f'{-1:020}' * 2}/NOE/COO"]
            x = coordinates[:8]
            coordinates[:] = scale * coordinates[:]
            for field, amplitude in amplitudes.items():
                peaks = list(enumerate([amplitude, -amplitude], start=1))
                if field.endswith("DEPL"):
                    steps = [(n, n, np.array([peak * x, 0 * x, 0 * x])) for n, peak in peaks]
                    medfile.add_field(file, field, ["DX", "DY", "DZ"], steps)
                else:
                    steps = [(n, n, np.repeat(along("XX", [peak]).T, 8, axis=1)) for n, peak in peaks]
                    medfile.add_field(file, field, medfile.STRESSES, steps)

    def setUp(self):
        super().setUp()
        self.save("s.med")

    def printed(self, text, *arguments):
        return [float(line) for line in self.study(text, *arguments).splitlines() if line[:1].isdigit()]

    def test_each_pass_of_a_loop_has_its_own_file(self):
        self.save("a.med", result__SIEF_ELGA=100)
        self.save("b.med", result__SIEF_ELGA=200)
        body = f"""DEFI_FICHIER(UNITE=50, FICHIER=name)
result = {SOLVE}
IMPR_RESU(UNITE=50, RESU=_F(RESULTAT=result))
DEFI_FICHIER(ACTION='LIBERER', UNITE=50){SHOW}"""
        self.close(self.printed(f"{START}for name in ('b.med', 'a.med'):\n{indented(body)}"), [8e-6, 1e-6])

    def test_two_results_never_take_the_same_fields(self):
        self.save(result__SIEF_ELGA=100)
        for saving in ("", "IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=result))"):
            self.study(f"{START}for _ in (1, 2):\n" + indented(f"result = {SOLVE}\n{saving}{SHOW}"), status=2)
            self.told("another result of that name")

    def test_the_fields_of_another_concept_are_not_taken(self):
        self.save(**{"0000000fSIEF_ELGA": 100})
        turned = "turned = MODI_REPERE(RESULTAT=result)\nIMPR_RESU(UNITE=80, RESU=_F(RESULTAT=turned))"
        self.study(f"{START}result = {SOLVE}\n{turned}{SHOW}", status=2)
        self.told("RESU=_F(RESULTAT=result)")
        self.close(self.printed(f"{START}result = {SOLVE}\n{turned}\nresult = turned{SHOW}"), [1e-6])

    def test_a_readable_prefix_is_taken_with_a_warning(self):
        self.save(towing__SIEF_ELGA=100)
        self.close(self.printed(f"{START}result = {SOLVE}{SHOW}"), [1e-6])
        self.told("result takes the fields", "towing")
        self.close(self.printed(f"{START}result = {SOLVE}{SHOW}", "--results", "result=s.rmed#towing"), [1e-6])
        self.assertNotIn("warning", self.stderr)

    def test_results_must_name_a_result(self):
        self.save(result__SIEF_ELGA=100)
        self.study(SAVED + SHOW, "--results", "resutl=s.rmed", status=2)
        self.told("resutl", "no result of the study")

    def test_a_mesh_that_is_made_is_read_from_its_file(self):
        self.save(result__SIEF_ELGA=100)
        made = "mesh = CREA_MAILLAGE(MAILLAGE=LIRE_MAILLAGE(FORMAT='MED'), LINE_QUAD=_F(TOUT='OUI'))"
        study = SAVED.replace("mesh = LIRE_MAILLAGE(FORMAT='MED')", made)
        self.close(self.printed(study + SHOW), [1e-6])
        self.told("CREA_MAILLAGE is not run")
        self.study(study.replace("IMPR_RESU", "dict") + SHOW, status=2)
        self.told("RESU=_F(MAILLAGE=mesh)")

    def test_a_damage_is_never_taken_from_a_file(self):
        self.save(result__SIEF_ELGA=100, copy=100)
        copy = "copy = PROJ_CHAMP(CHAM_GD=out, MODELE_2=model)\nIMPR_RESU(UNITE=80, RESU=_F(CHAM_GD=copy))\n"
        check = "TEST_RESU(CHAM_ELEM=_F(CHAM_GD=copy, NOM_CMP='SIXX', TYPE_TEST='MAX', VALE_CALC=-100.))"
        self.assertIn("0 passed, 0 failed, 1 skipped", self.study(SAVED + CUMULATIVE + copy + check))
        unrelated = "out = result.getField('SIEF_ELGA', 1)\n"
        self.assertIn("1 passed", self.study(SAVED + unrelated + copy + check))

    def test_moved_nodes_count_for_a_model_built_before(self):
        self.save(scale=2.0, result__DEPL=1e-3)
        scale = "MODI_MAILLAGE(reuse=mesh, MAILLAGE=mesh, ECHELLE=2.)\n"
        strain = """
result = CALC_CHAMP(reuse=result, RESULTAT=result, DEFORMATION='EPSI_ELGA')
TEST_RESU(RESU=_F(RESULTAT=result, NUME_ORDRE=1, NOM_CHAM='EPSI_ELGA', NOM_CMP='EPXX', TYPE_TEST='MAX', VALE_CALC=5e-4))
"""
        self.assertIn("1 passed", self.study(SAVED.replace("result = ", scale + "result = ") + strain))
        # The file took the mesh before it moved.
        early = "IMPR_RESU(UNITE=80, RESU=_F(MAILLAGE=mesh))\n"
        study = SAVED.replace("result = ", early + scale + "result = ")
        self.study(study + CUMULATIVE, status=2)
        self.told("coordinates")
        self.save(result__SIEF_ELGA=100)
        self.close(self.printed(study + SHOW), [1e-6])

    def test_a_solve_that_is_out_of_date(self):
        self.save(result__SIEF_ELGA=100)
        self.study(SAVED + SHOW)
        self.assertEqual(json.loads((self.folder / "s.out/.solves.json").read_text())["format_version"], 1)
        group = "DEFI_GROUP(MAILLAGE=mesh, CREA_GROUP_NO=_F(NOM='SPOT', GROUP_MA='ALL'))\nload = "
        for old, new in (("1e9", "2e9"), ("SU=900.", "SU=800."), ("load = ", group), ("load", "weight")):
            self.study((SAVED + SHOW).replace(old, new))
            self.assertNotIn("warning", self.stderr)
        for old, new in (("PRES=3.", "PRES=4."), ("PRES=3.", "PRES=4."), ("E=2e5", "E=7e4"), ("'3D'", "'3D_DIAG'")):
            self.study(SAVED.replace(old, new) + SHOW)
            self.told("result is out of date", "MECA_STATIQUE(")
        self.save(result__SIEF_ELGA=120)
        self.study(SAVED.replace("PRES=3.", "PRES=4.") + SHOW)
        self.assertNotIn("warning", self.stderr)

    def test_a_load_that_is_read_from_a_file_or_a_variable_counts(self):
        self.save(result__SIEF_ELGA=100)
        signals = (
            "top = 1.\nf = LIRE_FONCTION(UNITE=30, NOM_PARA='INST')\ng = FORMULE(NOM_PARA='INST', VALE='top * INST')\n"
        )
        study = signals + SAVED.replace("_F(CHARGE=load)", "[_F(CHARGE=load, FONC_MULT=h) for h in (f, g)]")
        for rows, top, is_stale in (("1 2 3", 1, False), ("1 2 4", 1, False), ("1 5 3", 1, True), ("1 2 3", 2, True)):
            (self.folder / "fort.30").write_text(f"0 0 0\n{rows}\n")
            self.study(study.replace("top = 1.", f"top = {top}.") + SHOW)
            self.assertEqual("out of date" in self.stderr, is_stale)

    def test_a_record_of_a_later_format_is_left_alone(self):
        self.save(result__SIEF_ELGA=100)
        record = self.folder / "s.out/.solves.json"
        record.parent.mkdir()
        record.write_text('{"format_version": 2}')
        self.study(SAVED + SHOW)
        self.told("later release")
        self.assertEqual(record.read_text(), '{"format_version": 2}')

    def test_a_field_is_changed_in_place(self):
        self.save(result__SIEF_ELGA=100)
        python = """
field = result.getField('SIEF_ELGA', 1)
alias, copy = field, field.copy()
field += copy
field *= 2
print(alias.getValues()[0])
print(copy.getValues()[0])
print(result.getField('SIEF_ELGA', 1., 'INST').getValues()[6])
"""
        # `+=` changes the step of the result, and `*=` on cells makes a new field.
        self.close(self.printed(SAVED + python), [200, 100, 200])

    def test_shrinkage_is_not_left_out_of_a_stress(self):
        self.save(result__DEPL=1e-3)
        dried = "AFFE_VARC=_F(NOM_VARC='SECH', VALE_REF=1., EVOL=THER_NON_LINE()), AFFE=_F(TOUT='OUI', MATER"
        study = SAVED.replace("AFFE=_F(TOUT='OUI', MATER", dried)
        self.study(study + CUMULATIVE)
        self.study(study.replace("NU=0.3", "NU=0.3, K_DESSIC=1e-4") + CUMULATIVE, status=2)
        self.told("SECH")

    def test_incompressible_cells_need_their_stresses(self):
        study = SAVED.replace("'3D'", "'3D_INCO_UPO'") + SHOW
        self.save(result__SIEF_ELGA=100)
        self.close(self.printed(study), [1e-6])
        self.save(result__DEPL=1e-3)
        self.study(study, status=2)
        self.told("incompressible")

    def test_a_listing(self):
        self.save(result__SIEF_ELGA=100)
        items = "_F(RESULTAT=result, INST=2., NOM_CMP='SIXX', FORMAT_R='F6.1', {})"
        kept, extreme, none = map(items.format, ("BORNE_SUP=0.", "VALE_MIN='OUI'", "BORNE_INF=0."))
        self.study(SAVED + f"IMPR_RESU(FORMAT='RESULTAT', RESU=({kept}, {extreme}, {none}))")
        lines = [line.split() for line in (self.folder / "s.out/fort.8.txt").read_text().splitlines()]
        self.assertEqual(
            [line for line in lines if line[:1] == ["M1"]], [["M1", f"{n}", "-100.0"] for n in range(1, 9)]
        )
        self.assertIn(["MIN", "SIXX", "-100.0", "M1", "1"], lines)

    def test_intervals_that_overlap_list_each_number_once(self):
        self.save(result__SIEF_ELGA=100)
        intervals = "INTERVALLE=(_F(VALE=(0., 2.)), _F(VALE=(2., 3.)))"
        numbers = f"DEFI_LIST_ENTI(OPERATION='NUME_ORDRE', RESULTAT=result, PARAMETRE='INST', {intervals})"
        self.assertIn("[1, 2]", self.study(f"{SAVED}print({numbers}.getValues())"))

    def test_disc_leaves_skin_cells_without_values(self):
        self.save(result__SIEF_ELGA=100)
        for name in ("s.med", "s.rmed"):
            with h5py.File(self.folder / name, "r+") as file:
                skin = medfile.tag(file[f"ENS_MAA/mesh/{f'{-1:020}' * 2}/MAI"].create_group("QU4"), GEO=204)
                medfile.tag(skin.create_dataset("NOD", data=np.array([1, 2, 4, 3], "i4")), NBR=1)
        python = """
gauss = result.getField('SIEF_ELGA', 1)
nodes = CREA_CHAMP(OPERATION='DISC', TYPE_CHAM='ELNO_SIEF_R', MODELE=model, CHAM_GD=gauss).getValues()
print(len(nodes))
print(min(nodes[::6]))
"""
        self.close(self.printed(SAVED + python), [48, 100])
