"""The Python package, against the program and against NumPy."""

import contextlib
import copy
import io
import json
import math
import os
import re
import signal
import subprocess
import sys
import threading
import warnings

import meshio
import numpy as np
import pandas as pd

import dommage
from dommage import commands as aster
from dommage.commands import _F
from scripts import make_stubs, medfile

from .support import ROOT, Case

ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT / "python")}
CUBE = {"hexahedron": np.array([[0, 3, 2, 1, 4, 7, 6, 5]])}


def basquin():
    return aster.DEFI_MATERIAU(FATIGUE=_F(A_BASQUIN=1e-12, BETA_BASQUIN=3.0))


def cumulative(result, **keywords):
    history = _F(RESULTAT=result, EQUI_GD="VMIS_SG")
    return aster.CALC_FATIGUE(
        TYPE_CALCUL="CUMUL_DOMMAGE", OPTION="DOMA_NOEU_SIGM", DOMMAGE="WOHLER", HISTOIRE=history, **keywords
    )


def reversed_tension(amplitudes):
    return {"SIGM_NOEU": np.einsum("s,n,c->snc", [1, -1], amplitudes, np.eye(6)[0])}


class Package(Case):
    def setUp(self):
        super().setUp()
        self.enterContext(contextlib.chdir(self.folder))

    def python(self, *arguments):
        done = subprocess.run([sys.executable, *arguments], env=ENVIRONMENT, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_run_gives_the_summary_of_the_program_and_every_concept(self):
        study = ROOT / "examples/girder/girder.comm"
        outcome = dommage.run(study, out="results", report=True, threads=1, memory="64M")
        self.assertEqual(outcome.summary, json.loads(self.dommage("run", study, "--json", "-")))
        self.assertEqual({path.name for path in outcome.outputs}, {"damage.rmed", "report.html"})
        self.assertEqual(outcome["damage"].values("DOMA").max(), outcome["damage"].hot_spots[0].value)
        self.close(outcome["lift"](3.0), pd.read_csv(study.with_name("loads.csv"))["lift"][60])
        self.assertNotIn("dommage", outcome)

    def test_studies_in_real_python_give_the_values_of_the_program(self):
        for name in ["bracket/bracket", "bracket/multiaxial", "bracket/shaker", "girder/girder"]:
            study = ROOT / f"examples/{name}.comm"
            for _, _, file, _, unit in map(str.split, study.with_suffix(".export").read_text().splitlines()[1:]):
                aster.DEFI_FICHIER(UNITE=int(unit), FICHIER=study.with_name(file) if int(unit) < 80 else file)
            variables = vars(math) | {command: getattr(aster, command) for command in aster.__all__}
            exec(study.read_text(), variables)
            [result] = json.loads(self.dommage("run", study, "--json", "-", "--out", "program"))["results"]
            self.assertEqual(variables[result["name"]].summary["hot_spots"], result["hot_spots"])
            for written in (self.folder / "program").glob("*.rmed"):
                self.assertEqual(written.read_bytes(), (self.folder / written.name).read_bytes())
                written.unlink()

    def test_arrays_go_in_and_come_out(self):
        amplitudes = np.arange(1.0, 10.0) * 20
        points = np.r_[medfile.CORNERS, [[5, 5, 5]]]
        stress = dommage.result_from_arrays(points, CUBE, reversed_tension(amplitudes), groups={"ALL": [0]})
        materials = aster.AFFE_MATERIAU(MAILLAGE=stress.mesh, AFFE=_F(GROUP_MA="ALL", MATER=basquin()))
        damage = cumulative(stress, CHAM_MATER=materials)
        self.close(damage.values("DOMA"), [*amplitudes[:8] ** 3 / 1e12, np.nan])
        self.close(damage.coordinates, points)
        self.close((damage + 2 * damage).values("DOMA")[:8], 3e-12 * amplitudes[:8] ** 3)
        self.assertEqual((damage.name, damage.components), ("unnamed", ["DOMA"]))
        self.assertEqual((damage.hot_spots[0].place, damage.hot_spots[0].groups), ("node N8", ["ALL"]))

    def test_keywords_can_be_copied(self):
        stress = dommage.result_from_arrays(medfile.CORNERS, CUBE, reversed_tension(np.full(8, 100.0)))
        keywords = copy.deepcopy({"MATER": basquin()})
        self.close(cumulative(stress, **keywords).values("DOMA"), 1e-6)

    def test_arrays_that_do_not_fit_are_refused(self):
        fields = reversed_tension(np.ones(8))
        for arguments, words in [
            ((medfile.CORNERS[:7], CUBE, fields), "has the node 7, and there are 7"),
            ((medfile.CORNERS, {"hexa": CUBE["hexahedron"]}, fields), "hexahedron"),
            ((medfile.CORNERS, {"quad": [[0, 1, 2, 3]]}, fields), "no solid cell"),
            ((medfile.CORNERS, CUBE, {"SIGM_NOEU": np.ones((2, 8, 9))}), r"\[2, 8, 6\]"),
            ((medfile.CORNERS, CUBE, {"SIGM_NOEU": np.ones((8, 6))}), "step, node, component"),
            ((medfile.CORNERS, CUBE, fields, [2, 1]), "must be finite and rise"),
        ]:
            with self.subTest(words), self.assertRaisesRegex(dommage.Error, words):
                dommage.result_from_arrays(*arguments)

    def test_the_cycles_of_astm_e1049(self):
        """Its figure 6 has half a cycle each of the ranges 3, 6 and 9, one and a half of 4, and one of 8."""
        rows = dommage.count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2], "ASTM")
        self.assertEqual(
            pd.Series(rows[:, 2]).groupby(rows[:, 1] - rows[:, 0]).sum().to_dict(),
            {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5},
        )
        self.assertEqual(
            sorted(dommage.count_cycles(np.array([0, 100, 20, 60, -100])).tolist()), [[-100, 100], [20, 60]]
        )

    def test_a_table_and_a_formula_with_outer_names(self):
        curve = aster.FORMULE(NOM_PARA="SIGM", VALE="a / cubed(SIGM)", a=1e12, cubed=lambda value: value**3)
        load = aster.DEFI_FONCTION(NOM_PARA="INST", ABSCISSE=np.arange(3), ORDONNEE=np.array([-100, 100, -100]))
        table = aster.POST_FATIGUE(
            CHARGEMENT="UNIAXIAL",
            HISTOIRE=_F(SIGM=load),
            COMPTAGE="RAINFLOW",
            DOMMAGE="WOHLER",
            MATER=aster.DEFI_MATERIAU(FATIGUE=_F(WOHLER=curve)),
            CUMUL="LINEAIRE",
        )
        self.close(table["DOMMAGE"], [1e-6, np.nan])
        self.close(table["DOMMAGE", 1], 1e-6)
        self.close(load(np.array([0.25, 1.5])), [-50, 0])
        self.close(pd.DataFrame(table.to_dict())["DOMM_CUMU"].sum(), 1e-6)
        self.assertEqual((table.name, load.Ordo()), ("table", [-100, 100, -100]))
        self.assertEqual((max(3 * load.Ordo()), len(load.Ordo() + load.Ordo()), load.Ordo()[1:].min()), (300, 3, -100))
        dommage.write_report("point.html", table)
        self.assertIn("1e6 repetitions", (self.folder / "point.html").read_text())

    def test_errors_and_warnings_name_their_cause(self):
        with self.assertRaises(dommage.Error) as raised:
            aster.DEFI_MATERIAU(FATIGUE=_F(A_BASQIN=1e-12, BETA_BASQUIN=3.0))
        self.assertIn("A_BASQUIN", str(raised.exception))
        with self.assertRaises(dommage.Error) as raised:
            aster.DEFI_CONSTANTE(VALE="one")
        self.assertEqual(raised.exception.code, "wrong_type")
        still = dommage.result_from_arrays(medfile.CORNERS, CUBE, {"SIGM_NOEU": np.ones((2, 8, 6))})
        with self.assertWarnsRegex(dommage.StudyWarning, "^the history is constant") as warned:
            damage = cumulative(still, MATER=basquin())
        self.assertEqual(warned.filename, __file__)
        dommage.write_report("still.html", damage)
        self.assertIn("the history is constant", (self.folder / "still.html").read_text())
        with self.assertRaisesRegex(dommage.Error, "does not hold"), contextlib.redirect_stdout(io.StringIO()):
            aster.TEST_FONCTION(VALEUR=_F(FONCTION=aster.DEFI_CONSTANTE(VALE=1.0), VALE_PARA=0.0, VALE_CALC=2.0))

    def test_a_file_is_added_to_or_started_again_and_an_input_is_kept(self):
        table = aster.CREA_TABLE(LISTE=_F(PARA="X", LISTE_R=[1.5]))
        (self.folder / "t.txt").write_text("before\n")
        for access, expected in [("APPEND", 1), ("NEW", 0)]:
            aster.DEFI_FICHIER(UNITE=40, FICHIER="t.txt", ACCES=access)
            aster.IMPR_TABLE(TABLE=table, UNITE=40)
            aster.IMPR_TABLE(TABLE=table, UNITE=40)
            text = (self.folder / "t.txt").read_text()
            self.assertEqual((text.count("before"), text.count("1.5")), (expected, 2))
        (self.folder / "in.txt").write_text("0 1\n1 2\n")
        aster.DEFI_FICHIER(UNITE=41, FICHIER="in.txt")
        aster.LIRE_FONCTION(UNITE=41, NOM_PARA="INST")
        with self.assertRaisesRegex(dommage.Error, "would replace the input"):
            aster.IMPR_TABLE(TABLE=table, UNITE=41)

    def test_long_work_lets_other_threads_run_and_stops_on_ctrl_c(self):
        outcome = dommage.run(ROOT / "examples/bracket/bracket.comm", out="results")
        samples = self.random.normal(size=2_000_000)
        load = aster.DEFI_FONCTION(NOM_PARA="INST", ABSCISSE=np.arange(len(samples)), ORDONNEE=samples)
        case = _F(RESULTAT=outcome["unit_loads"], NUME_ORDRE=1, FONC_MULT=load)
        service = aster.CREA_RESU(OPERATION="SUPERPOSITION", TYPE_RESU="EVOL_ELAS", CAS=case)
        # The timer's thread needs the GIL, and the calculation would take minutes.
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        with self.assertRaises(KeyboardInterrupt), warnings.catch_warnings(action="ignore"):
            cumulative(service, MATER=basquin())
        self.assertEqual(aster.DEFI_CONSTANTE(VALE=2.0)(0.0), 2.0)

    def test_it_works_beside_h5py_and_medcoupling_in_either_order(self):
        bracket = str(ROOT / "examples/bracket/bracket")
        theirs = "import h5py, medcoupling\n"
        theirs += f"print(len(h5py.File('{bracket}.rmed')['CHA']), medcoupling.GetMeshNames('{bracket}.rmed'))"
        ours = f"import dommage; print(dommage.run('{bracket}.comm')['damage'].hot_spots[0].place)"
        for order in [(theirs, ours, theirs), (ours, theirs, ours)]:
            self.assertEqual(set(self.python("-c", "\n".join(order)).splitlines()), {"3 ('mesh',)", "node N4240"})

    def test_the_program_of_the_package(self):
        printed = self.python("-m", "dommage", "run", ROOT / "examples/girder/girder.comm")
        self.assertEqual(printed, self.dommage("run", ROOT / "examples/girder/girder.comm"))

    def test_the_example_is_worst_beside_the_hole(self):
        """There Kirsch's stress is three times the nominal one, on a line of slope 5."""
        self.assertIn("HotSpot", self.python(ROOT / "examples/python/from_vtu.py"))
        written = meshio.read("damage.vtu")
        damage = written.point_data["damage"]
        self.close(abs(written.points[damage.argmax(), :2]), [0, 5], floor=1e-9)
        force = pd.read_csv(ROOT / "examples/python/force.csv")["force"]
        cycles = dommage.count_cycles(3 / 160 * (force - force.rolling(200, center=True, min_periods=1).mean()))
        self.close(damage.max(), 1e4 * ((np.ptp(cycles, axis=1) / 300) ** 5).sum() / 2e6)
        self.assertIn("Hot spot 2", (self.folder / "report.html").read_text())

    def test_the_stubs_and_the_help_are_those_of_the_declarations(self):
        self.assertEqual(make_stubs.STUBS.read_text(), make_stubs.stubs(), "run `make stubs`")
        page = (ROOT / "docs/commands.md").read_text()
        self.assertEqual(sorted(aster.__all__[1:]), sorted(", ".join(re.findall("^## (.*)", page, re.M)).split(", ")))
        for name in aster.__all__[1:]:
            self.assertIn(getattr(aster, name).__doc__, page)
