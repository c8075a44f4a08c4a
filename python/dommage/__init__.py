"""A fatigue post-processor with Code_Aster's commands, which are in `dommage.commands`."""

from dommage._arrays import count_cycles, result_from_arrays
from dommage._concepts import Concept, Field, HotSpot, Result, Table
from dommage._messages import Error, StudyWarning
from dommage._native import VERSION
from dommage._study import Outcome, configure, run, write_report

__version__ = VERSION
__all__ = [
    "Concept",
    "Error",
    "Field",
    "HotSpot",
    "Outcome",
    "Result",
    "StudyWarning",
    "Table",
    "configure",
    "count_cycles",
    "result_from_arrays",
    "run",
    "write_report",
]
