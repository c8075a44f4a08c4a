"""Signals and results that are NumPy arrays. NumPy is imported late, so that the program starts without it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from dommage import _native
from dommage._concepts import Result
from dommage._messages import Error, assigned_name, caller

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


def _array(values: ArrayLike, what: str, axes: tuple[str, ...], is_integer: bool = False) -> NDArray[Any]:
    import numpy as np

    array = np.asarray(values)
    if array.ndim != len(axes):
        raise Error(f"{what} must have the axes ({', '.join(axes)}), and has the shape {array.shape}")
    if array.size and array.dtype.kind not in ("iu" if is_integer else "fiu") or np.ma.is_masked(values):
        raise Error(
            f"{what} must hold {'integers' if is_integer else 'real numbers'}, none of them masked", "wrong_type"
        )
    return np.require(array, np.int64 if is_integer else np.float64, ["C", "A", "E"])


def count_cycles(signal: ArrayLike, method: str = "RAINFLOW") -> NDArray[np.float64]:
    """The cycles of a signal, as rows of (minimum, maximum). `method` is a value of COMPTAGE.

    With "ASTM", a third column holds 1 for a whole cycle and 0.5 for a half.
    """
    rows = _native.count_cycles(_array(signal, "the signal", ("sample",)), method)
    return rows.reshape(-1, 3 if method == "ASTM" else 2)


def _members(name: str, group: ArrayLike | Mapping[str, ArrayLike], counts: dict[str, int]) -> NDArray[np.int64]:
    import numpy as np

    if not isinstance(group, Mapping):
        return _array(group, f"the group {name}", ("cell",), is_integer=True)
    starts = dict(zip(counts, np.cumsum([0, *counts.values()]), strict=False))
    parts = [np.zeros(0, np.int64)]
    for kind, members in group.items():
        part = _array(members, f"the group {name}", ("cell",), is_integer=True)
        if ((part < 0) | (part >= counts.get(kind, 0))).any():
            raise Error(f"the group {name} has a {kind} that is not among the {counts.get(kind, 0)}", "mesh")
        parts.append(part + starts.get(kind, 0))
    return np.concatenate(parts)


def result_from_arrays(
    points: ArrayLike,
    cells: Mapping[str, ArrayLike],
    fields: Mapping[str, ArrayLike],
    times: ArrayLike | None = None,
    groups: Mapping[str, ArrayLike | Mapping[str, ArrayLike]] | None = None,
) -> Result:
    """An EVOL_ELAS on solid cells, from any solver that meshio reads.

    `cells` maps meshio's names to node numbers from 0, in meshio's order. A field, such as SIGM_NOEU, has the axes
    (step, node, component), with the components XX YY ZZ XY XZ YZ. VTK and CalculiX have YZ before XZ, and a strain's
    shears are half the engineering ones. `times` defaults to 1, 2, … A group lists cells from 0, through all the
    types in turn, or for each type as meshio's `cell_sets_dict` does.
    """
    coordinates = _array(points, "points", ("node", "coordinate"))
    if coordinates.shape[1] != 3:
        raise Error(f"each point must have 3 coordinates, not {coordinates.shape[1]}", "mesh")
    blocks = {kind: _array(nodes, kind, ("cell", "node"), is_integer=True) for kind, nodes in cells.items()}
    arrays = [(name, _array(values, name, ("step", "node", "component"))) for name, values in fields.items()]
    if not arrays:
        raise Error("there is no field; give one such as SIGM_NOEU", "field")
    instants = _array(range(1, len(arrays[0][1]) + 1) if times is None else times, "times", ("step",))
    counts = {kind: len(nodes) for kind, nodes in blocks.items()}
    members = [(name, _members(name, group, counts)) for name, group in (groups or {}).items()]
    name = assigned_name(caller()[0]) or "result"
    return Result(_native.result_from_arrays(name, coordinates, list(blocks.items()), arrays, instants, members))
