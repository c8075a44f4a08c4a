"""The part under its service loads, with each link of the damage model in turn."""

from pathlib import Path

from benches.inputs import STUDIES
from benches.part import write_part

TABLE = "FATIGUE=_F(WOHLER=wohler)"
STRAIN_LIFE = "MANSON_BASQUIN=_F(SIGM_F=900., EXP_B=-0.09, EPSI_F=0.5, EXP_C=-0.6, K_CYCL=1000., N_CYCL=0.15)"
WOHLER = "DOMMAGE='WOHLER'"

#: For each study, its curve, its equivalent stress and its keywords.
VARIANTS = {
    "table": (TABLE, "PRIN_ABS", WOHLER),
    "Eurocode 3": ("WOHLER_NORME=_F(NORME='EC3', CLASSE=90, UNITE_CONTRAINTE='MPa')", "PRIN_ABS", WOHLER),
    "Goodman": (TABLE, "PRIN_ABS", f"{WOHLER}, CORR_SIGM_MOYE='GOODMAN'"),
    "Walker": ("FATIGUE=_F(WOHLER=wohler, GAMMA_WALKER=0.65)", "PRIN_ABS", f"{WOHLER}, CORR_SIGM_MOYE='WALKER'"),
    "FKM": ("FATIGUE=_F(WOHLER=wohler, M_FKM=0.2)", "PRIN_ABS", f"{WOHLER}, CORR_SIGM_MOYE='FKM'"),
    "half cycles": (TABLE, "PRIN_ABS", f"{WOHLER}, COMPTAGE='ASTM'"),
    "COEF_SECU": (TABLE, "PRIN_ABS", f"{WOHLER}, COEF_SECU='OUI', NB_REPETITION=1000"),
    "Neuber with SWT": (STRAIN_LIFE, "PRIN_ABS", "DOMMAGE='MANSON_COFFIN', CORR_PLAS='NEUBER', CORR_SIGM_MOYE='SWT'"),
    "PEAU": (TABLE, "PRIN_ABS", f"{WOHLER}, PEAU='OUI'"),
    "PLAN_CRIT": (TABLE, "PLAN_CRIT", WOHLER),
}


def write_variant(root: Path, name: str) -> Path:
    curve, equivalent, keywords = VARIANTS[name]
    text = (STUDIES / "service_rainflow.comm").read_text().replace(TABLE, curve).replace("PRIN_ABS", equivalent)
    text = text.replace(f"{WOHLER}, ", "").replace("CORR_SIGM_MOYE='GOODMAN'", keywords)
    return write_part(root, "service_variant", text=text)
