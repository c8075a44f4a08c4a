"""From another solver's .vtu and a logger's .csv to a damage map and a report. Units: mm, N, MPa.

It needs meshio and pandas, and writes damage.vtu and report.html into the working directory.
"""

from pathlib import Path

import meshio
import pandas as pd

import dommage
from dommage.commands import *

HERE = Path(__file__).parent

# A plate with a hole, under 1 kN of tension. VTK has YZ before XZ.
plate = meshio.read(HERE / "plate.vtu")
stress = plate.point_data["stress"][:, [0, 1, 2, 3, 5, 4]]
unit_load = dommage.result_from_arrays(plate.points, plate.cells_dict, {"SIGM_NOEU": stress[None]})

# The load cell gives newtons, and drifts.
log = pd.read_csv(HERE / "force.csv")
kilonewtons = (log["force"] - log["force"].rolling(200, center=True, min_periods=1).mean()) / 1000
force = DEFI_FONCTION(NOM_PARA="INST", ABSCISSE=log["time"], ORDONNEE=kilonewtons)

service = CREA_RESU(
    OPERATION="SUPERPOSITION", TYPE_RESU="EVOL_ELAS", CAS=_F(RESULTAT=unit_load, NUME_ORDRE=1, FONC_MULT=force)
)
steel = DEFI_MATERIAU(WOHLER_COUDE=_F(SIGM_REFE=150.0, NB_REFE=2e6, PENTE=5.0, MINER="ELEMENTAIRE"))
damage = CALC_FATIGUE(
    TYPE_CALCUL="CUMUL_DOMMAGE",
    OPTION="DOMA_NOEU_SIGM",
    DOMMAGE="WOHLER",
    MATER=steel,
    HISTOIRE=_F(RESULTAT=service, EQUI_GD="PRIN_ABS"),
    NB_REPETITION=10_000,
)

print(damage.hot_spots[0])
meshio.Mesh(plate.points, plate.cells, point_data={"damage": damage.values("DOMA")}).write("damage.vtu")
dommage.write_report("report.html", damage)
