"""Superpositions of three long signals on a small cube."""

from pathlib import Path

import numpy as np

from benches.inputs import STUDIES
from benches.part import service_signals
from scripts import medfile

CUMULATIVE = """TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='DOMA_NOEU_SIGM', DOMMAGE='WOHLER', MATER=steel,
    HISTOIRE=_F(RESULTAT=resu), COMPTAGE='{}'"""
PLANES = """TYPE_CALCUL='FATIGUE_MULTI', OPTION='DOMA_NOEUD', RESULTAT=resu, CHAM_MATER=field, MAILLAGE=mesh,
    GROUP_MA='ALL', TYPE_CHARGE='NON_PERIODIQUE', CRITERE='MATAKE_MODI_AV', PROJECTION='{}'"""
#: For each calculation, the cells along an edge and its keywords.
CALCULATIONS = {
    **{word: (15, CUMULATIVE.format(word)) for word in ("RAINFLOW", "RAINFLOW_MAX", "RCCM", "NATUREL")},
    **{word: (3, PLANES.format(word)) for word in ("UN_AXE", "DEUX_AXES")},
}


def write_long(folder: Path, samples: int, edge: int, keywords: str) -> Path:
    signals = folder / f"signals_{samples}.txt"
    if not signals.exists():
        np.savetxt(signals, service_signals(samples), "%.6f")
    file, _ = medfile.create_cube(folder / "long.med", edge)
    with file:
        units = np.random.default_rng(1).normal(0, 15, (3, 6, (edge + 1) ** 3))
        medfile.add_field(file, "resu____SIGM_NOEU", medfile.STRESSES, medfile.summed(np.eye(3), units))
    head = (STUDIES / "service_planes.comm").read_text().split("times =")[0]
    (folder / "long.comm").write_text(f"""{head}
resu = CREA_RESU(OPERATION='SUPERPOSITION', TYPE_RESU='EVOL_ELAS',
    CAS=[_F(RESULTAT=units, NUME_ORDRE=case + 1, FONC_MULT=signal) for case, signal in enumerate(signals)])
damage = CALC_FATIGUE({keywords})
""")
    (folder / "long.export").write_text(f"F comm long.comm D 1\nF mmed long.med D 20\nF libr {signals.name} D 30\n")
    return folder / "long.export"
