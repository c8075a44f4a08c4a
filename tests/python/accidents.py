"""The scenarios that need the `dommage` package. test_accidents.py runs `accidents.py CALL` in a copy of the inputs."""

import contextlib
import math
import os
import resource
import shutil
import signal
import sys
import threading
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import dommage
from dommage import commands as c
from dommage.commands import _F

MB = 1 << 20


def expect(field: Any, worst: float) -> None:
    got = field.summary["worst"]
    assert math.isclose(got, worst, rel_tol=1e-5), f"expected {worst:.6g}, got {got:.6g}"


def read(path: str) -> Any:
    c.DEFI_FICHIER(UNITE=20, FICHIER=path, ACCES="OLD", TYPE="LIBRE")
    mesh = c.LIRE_MAILLAGE(FORMAT="MED", UNITE=20)
    model = c.AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", PHENOMENE="MECANIQUE", MODELISATION="3D"))
    result = c.LIRE_RESU(
        FORMAT="MED",
        UNITE=20,
        TYPE_RESU="EVOL_ELAS",
        MODELE=model,
        TOUT_ORDRE="OUI",
        FORMAT_MED=_F(NOM_CHAM="SIEF_ELGA", NOM_CHAM_MED="STRESS"),
    )
    c.DEFI_FICHIER(ACTION="LIBERER", UNITE=20)
    return c.CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE="SIGM_NOEU")


def assess(result: Any, curve: Any) -> Any:
    return c.CALC_FATIGUE(
        TYPE_CALCUL="CUMUL_DOMMAGE",
        OPTION="DOMA_NOEU_SIGM",
        DOMMAGE="WOHLER",
        MATER=curve,
        HISTOIRE=_F(RESULTAT=result, EQUI_GD="PRIN_ABS"),
    )


def basquin(a: float, beta: float) -> Any:
    return c.DEFI_MATERIAU(FATIGUE=_F(A_BASQUIN=a, BETA_BASQUIN=beta))


def run_again(old: float, new: float, in_place: bool) -> None:
    """A new solve replaces the result while the outcome of the first run is alive."""
    first = dommage.run("read.comm", units={20: "bar.rmed"})
    (shutil.copyfile if in_place else os.replace)("bar_longer.rmed", "bar.rmed")
    second = dommage.run("read.comm", units={20: "bar.rmed"})
    expect(second["damage"], new)
    expect(first["damage"], old)


def read_again(curve: Any, old: float, new: float) -> None:
    first = read("bar.rmed")
    expect(assess(first, curve), old)
    shutil.copyfile("bar_longer.rmed", "bar.rmed")
    expect(assess(read("bar.rmed"), curve), new)


def use_earlier_result(curve: Any, old: float) -> None:
    """A result that was read before its file changed keeps its values, or is refused."""
    first = read("bar.rmed")
    shutil.copyfile("bar_longer.rmed", "bar.rmed")
    try:
        expect(assess(first, curve), old)
    except dommage.Error as error:
        assert any(word in str(error) for word in ("changed", "written", "modified", "replaced")), str(error)


def survive_file(path: str, worst: float) -> None:
    """A damaged file is an error, and the session goes on."""
    try:
        dommage.run("read.comm", units={20: path})
    except dommage.Error:
        expect(dommage.run("read.comm", units={20: "bar.rmed"})["damage"], worst)
    else:
        raise AssertionError("the damaged file was accepted")


def survive_lack_of_memory(method: str, samples: int, spare: int) -> None:
    """The cycles alone take 8 bytes a sample, which is more than is left."""
    small = [0.0, 1.0, -1.0, 0.0]
    before = dommage.count_cycles(small, method)
    history = np.ones(samples)
    history[::2] = -1.0
    used = int(Path("/proc/self/statm").read_text(encoding="utf-8").split()[0]) * resource.getpagesize()
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + spare * MB, limits[1]))
    with contextlib.suppress(MemoryError, dommage.Error):
        dommage.count_cycles(history, method)
    resource.setrlimit(resource.RLIMIT_AS, limits)
    assert np.array_equal(dommage.count_cycles(small, method), before)


def take_array_at(offset: int) -> None:
    """As numpy.memmap gives it, past a header of that many bytes."""
    history = np.frombuffer(bytes(offset) + np.array([-3.0, 5.0, -3.0]).tobytes(), offset=offset)
    assert np.asarray(dommage.count_cycles(history, "RAINFLOW")).tolist() == [[-3.0, 5.0]]
    assert c.DEFI_FONCTION(NOM_PARA="INST", ABSCISSE=[0.0, 1.0, 2.0], ORDONNEE=history)(1.0) == 5.0


def define_long_function(samples: int) -> None:
    """At most three copies of the two arrays."""
    times = np.arange(samples, dtype=float)
    values = np.sin(times)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    c.DEFI_FONCTION(NOM_PARA="INST", ABSCISSE=times, ORDONNEE=values)
    copies = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 / (16 * samples)
    assert copies <= 3.0, f"it takes {copies:.1f} times the memory of its arrays"


def define_function_by_rows(rows: int) -> None:
    pairs = np.arange(2.0 * rows).reshape(rows, 2)
    assert c.DEFI_FONCTION(NOM_PARA="INST", VALE=pairs)(2.0) == 3.0


def strain_cell(shape: str, further_nodes: str, may_refuse: bool) -> None:
    """One wedge under DX = x². Each further node is written as the corners whose mean it is."""
    corners = np.array([(x, y, z) for z in (0.0, 1.0) for x, y in ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0))])
    points = np.array([*corners, *(corners[list(map(int, node))].mean(axis=0) for node in further_nodes.split())])
    displacement = np.zeros((1, len(points), 3))
    displacement[0, :, 0] = 1e-4 * points[:, 0] ** 2
    with warnings.catch_warnings():
        warnings.simplefilter("error", dommage.StudyWarning)
        try:
            result = dommage.result_from_arrays(points, {shape: [list(range(len(points)))]}, {"DEPL": displacement})
            result = c.CALC_CHAMP(reuse=result, RESULTAT=result, DEFORMATION="EPSI_NOEU")
            strain = c.CREA_CHAMP(
                OPERATION="EXTR", TYPE_CHAM="NOEU_EPSI_R", RESULTAT=result, NOM_CHAM="EPSI_NOEU", NUME_ORDRE=1
            ).values("EPXX")
        except (dommage.Error, dommage.StudyWarning) as refusal:
            words = ("order", "tangled", "jacobian", "inside out", "distorted", "flat")
            assert may_refuse and any(word in str(refusal).lower() for word in words), str(refusal)
            return
    error = np.abs(strain - 2e-4 * points[:, 0]).max()
    assert error < 1e-10, f"strains of up to 2e-4 are off by {error:.2g}, with no warning"


def interrupt(steps: int, nodes: int) -> None:
    """Ctrl-C comes after 1 s of processor time, and at most 1 s more is spent. The wall clock decides nothing."""
    dommage.configure(threads=2)
    points = np.tile(np.eye(4, 3, -1), (nodes // 4, 1)) + np.repeat(2.0 * np.arange(nodes // 4), 4)[:, None]
    stresses = 100.0 * np.random.default_rng(1).normal(size=(steps, nodes, 6))
    result = dommage.result_from_arrays(points, {"tetra": np.arange(nodes).reshape(-1, 4)}, {"SIGM_NOEU": stresses})
    life = c.DEFI_FONCTION(NOM_PARA="SIGM", INTERPOL="LOG", VALE=(1e-9, 1e61, 1e4, 1e-4))
    steel = c.DEFI_MATERIAU(
        ELAS=_F(E=2e5, NU=0.3),
        FATIGUE=_F(WOHLER=life),
        CISA_PLAN_CRIT=_F(CRITERE="DANG_VAN_MODI_AV", D_VAN_A=0.3, D_VAN_B=100.0, COEF_CISA_TRAC=1.5),
    )
    materials = c.AFFE_MATERIAU(MAILLAGE=result.mesh, AFFE=_F(TOUT="OUI", MATER=steel))
    due = time.process_time() + 1.0

    def press() -> None:
        while time.process_time() < due:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    with contextlib.suppress(KeyboardInterrupt):
        threading.Thread(target=press, daemon=True).start()
        c.CALC_FATIGUE(
            TYPE_CALCUL="FATIGUE_MULTI",
            TYPE_CHARGE="NON_PERIODIQUE",
            OPTION="DOMA_NOEUD",
            RESULTAT=result,
            CHAM_MATER=materials,
            MAILLAGE=result.mesh,
            NOEUD=[f"N{i + 1}" for i in range(nodes)],
            CRITERE="DANG_VAN_MODI_AV",
            PROJECTION="DEUX_AXES",
            RECHERCHE_PLAN="CONVERGEE",
        )
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    last = -math.inf
    while time.process_time() - last > 0.01:
        last = time.process_time()
        assert last - due < 1.0, "the work goes on for more than 1 s of processor time after Ctrl-C"
        time.sleep(1.0)


if __name__ == "__main__":
    eval(sys.argv[1])
    print("holds")
