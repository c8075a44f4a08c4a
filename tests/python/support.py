"""Runs the program in a temporary folder, on inputs that are made here."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np

from scripts import medfile

ROOT = Path(__file__).parents[2]
TESTCASES = ROOT / "testcases"
PROGRAM = Path(os.environ.get("DOMMAGE", ROOT / "target/debug/dommage")).resolve()

#: N = 1e12 / s³ from 10 to 10,000.
CURVE = "DEFI_FONCTION(NOM_PARA='SIGM', INTERPOL='LOG', VALE=(10., 1e9, 1e4, 1.))"
MATERIAL = f"""
steel = DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3), FATIGUE=_F(WOHLER={CURVE}), RCCM=_F(SU=900., SM=60., N_KE=0.3, M_KE=1.7),
    CISA_PLAN_CRIT=_F(CRITERE='MATAKE_MODI_AC', MATAKE_A=0.3, MATAKE_B=1., COEF_FLEX_TORS=1.5))
"""
MODEL = """
mesh = LIRE_MAILLAGE(FORMAT='MED')
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='3D'))
materials = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel))
"""
CUMULATIVE = """
result = CALC_CHAMP(reuse=result, RESULTAT=result, CRITERES='SIEQ_ELGA')
out = CALC_FATIGUE(TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='DOMA_ELGA_SIGM', DOMMAGE='WOHLER', MATER=steel,
    HISTOIRE=_F(RESULTAT=result))
"""
WRITE = "\nIMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(CHAM_GD=out))\n"


def copy_studies(source, target):
    """Copies a folder of testcases/, where an export is named `.export.in` if `dommage test` must not find it."""
    shutil.copytree(source, target, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for export in list(target.rglob("*.export.in")):
        export.rename(export.with_suffix(""))


def reading(*names, keywords="TOUT_ORDRE='OUI'"):
    """A study up to a result with these fields, by default SIEF_ELGA."""
    return f"""{MATERIAL}{MODEL}
result = LIRE_RESU(FORMAT='MED', UNITE=20, TYPE_RESU='EVOL_NOLI', MODELE=model, CHAM_MATER=materials, {keywords},
    FORMAT_MED=[_F(NOM_CHAM=name, NOM_CHAM_MED=name) for name in {list(names or ["SIEF_ELGA"])}])
"""


def multiaxial(criterion, load="PERIODIQUE", option="DOMA_ELGA", place="GROUP_MA='ALL'"):
    return f"""
out = CALC_FATIGUE(TYPE_CALCUL='FATIGUE_MULTI', TYPE_CHARGE='{load}', OPTION='{option}', RESULTAT=result,
    CHAM_MATER=materials, MAILLAGE=mesh, {place}, {criterion})
"""


def formula(expression, *parameters, keyword="FORMULE_GRDEQ"):
    """The keywords of a criterion that is a formula, by default of the one parameter that it is."""
    text = f"{keyword}=FORMULE(NOM_PARA={list(parameters or [expression])}, VALE='{expression}')"
    return text if keyword != "FORMULE_GRDEQ" else f"CRITERE='FORMULE_CRITERE', {text}"


def function(values, parameter="INST"):
    values = [float(value) for value in values]
    return (
        f"DEFI_FONCTION(NOM_PARA='{parameter}', ABSCISSE={[float(t) for t in range(len(values))]}, ORDONNEE={values})"
    )


def along(component, values):
    """A history, instant by instant, in which only one of the six components is loaded."""
    return np.outer(values, np.eye(6)[medfile.AXES.index(component)])


def matrices(tensors):
    """The last axis, of six components, as two of three."""
    return np.asarray(tensors)[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.random = np.random.default_rng(1)

    def dommage(self, *arguments, status=0):
        done = subprocess.run([PROGRAM, *arguments], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        self.stderr = done.stderr
        return done.stdout

    def study(self, text, *arguments, status=0):
        (self.folder / "s.comm").write_text(text)
        return self.dommage("run", "s.comm", *arguments, status=status)

    def cube(self, edge=1, numbers=None, times=None, **fields):
        """Writes s.med. A field has the axes step, point, component; without the second it is uniform."""
        file, _ = medfile.create_cube(self.folder / "s.med", edge)
        with file:
            for name, values in fields.items():
                values, points = np.asarray(values, float), 8 * edge**3 if "ELGA" in name else (edge + 1) ** 3
                values = np.repeat(values[:, None], points, axis=1) if values.ndim == 2 else values
                names = {"SI": medfile.STRESSES, "EP": medfile.STRAINS, "VA": ["V1"], "TE": ["TEMP"]}
                orders = numbers or range(1, len(values) + 1)
                steps = zip(orders, times or orders, values.transpose(0, 2, 1), strict=True)
                medfile.add_field(file, name, names.get(name[:2], ["DX", "DY", "DZ"]), steps)

    def edit(self):
        return h5py.File(self.folder / "s.med", "r+")

    def field(self, text, *arguments):
        """Runs a study, and gives each component of the last step of the field that it writes."""
        self.study(text if "IMPR_RESU" in text else text + WRITE, *arguments)
        with h5py.File(self.folder / "s.out/fort.80.med") as file:
            [field] = file["CHA"].values()
            [[block]] = [support.values() for support in field[max(field)].values()]
            names = field.attrs["NOM"].decode().split()
            return dict(zip(names, block["CO"][:].reshape(len(names), -1), strict=True))

    def cells(self, text, *columns):
        """Runs a study, and gives columns of its `table`, without their empty cells."""
        lines = "".join(f"\nprint(table.EXTR_TABLE().values()['{column}'])" for column in columns)
        printed = self.study(text + lines).splitlines()[: len(columns)]
        return [[cell for cell in eval(line) if cell is not None] for line in printed]

    def uniaxial(self, values, keywords="COMPTAGE='RAINFLOW'", material=MATERIAL):
        """The damage of a history, by POST_FATIGUE."""
        call = (
            f"POST_FATIGUE(CHARGEMENT='UNIAXIAL', HISTOIRE=_F(SIGM={function(values)}), DOMMAGE='WOHLER', MATER=steel"
        )
        return self.cells(f"{material}\ntable = {call}, CUMUL='LINEAIRE', {keywords})", "DOMM_CUMU")[0][0]

    def point(self, keywords, load="PERIODIQUE", material=MATERIAL, **tensors):
        """The study of a multiaxial POST_FATIGUE on the tensors SIGM, EPS and EPSP."""
        parts = [f"{name}_{a}={function(t[:, i])}" for name, t in tensors.items() for i, a in enumerate(medfile.AXES)]
        history = f"TYPE_CHARGE='{load}', HISTOIRE=_F({', '.join(parts)})"
        return f"{material}\ntable = POST_FATIGUE(CHARGEMENT='MULTIAXIAL', {history}, {keywords})"

    def close(self, found, expected, tolerance=1e-9, floor=0.0):
        np.testing.assert_allclose(found, expected, rtol=tolerance, atol=floor)

    def told(self, *phrases):
        for phrase in phrases:
            self.assertIn(phrase, self.stderr)

    def matches_snapshot(self, name):
        """For a message that needs data made here. INSTA_UPDATE=always renews it, like the others."""
        path = ROOT / f"tests/diagnostics/{name}.txt"
        if os.environ.get("INSTA_UPDATE") == "always":
            path.write_text(self.stderr)
        self.assertEqual(self.stderr, path.read_text())

    def assert_shards_merge(self):
        """The study that has just run writes the same file in three shards."""
        for shard in ["1/3", "2/3", "3/3"]:
            self.dommage("run", "s.comm", "--shard", shard, "--out", "sharded")
        self.dommage("merge", "s.comm", "--out", "sharded")
        merged, whole = ((self.folder / name / "fort.80.med").read_bytes() for name in ["sharded", "s.out"])
        self.assertEqual(merged, whole)
