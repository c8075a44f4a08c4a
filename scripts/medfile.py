"""Writes MED 3.0 files, without any code of dommage's."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
AXES = ["XX", "YY", "ZZ", "XY", "XZ", "YZ"]
STRESSES = ["SI" + axes for axes in AXES]
STRAINS = ["EP" + axes for axes in AXES]
SHELL_FORCES = ["NXX", "NYY", "NXY", "MXX", "MYY", "MXY", "QX", "QY"]
BEAM_FORCES = ["N", "VY", "VZ", "MT", "MFY", "MFZ"]
#: The number that MED gives each type of cell.
GEOMETRIES = {"SE2": 102, "TR3": 203, "QU4": 204, "HE8": 308, "T10": 310}
#: The unit cube's corners in MED's order, and its Gauss points in [-1, 1] in Code_Aster's.
CORNERS = np.array([[0, 0, 0], [0, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 1], [0, 1, 1], [1, 1, 1], [1, 0, 1]])
GAUSS = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]) / np.sqrt(3)


@dataclass(frozen=True)
class Rule:
    """A type of cell, the name of its Gauss points, and their number; or no name, and the number of its nodes."""

    kind: str
    name: str
    points: int


CUBE_RULE = Rule("HE8", "HE8_____FPG8", 8)


def tag(node: h5py.HLObject, **attributes: str | int | float) -> h5py.HLObject:
    for name, value in attributes.items():
        if isinstance(value, str):
            node.attrs.create(name, value.encode(), dtype=f"S{len(value) + 1}")
        else:
            node.attrs[name] = np.int32(value) if isinstance(value, int) else value
    return node


def slots(names: Iterable[str]) -> str:
    return "".join(name.ljust(16) for name in names)


def create(path: Path, points: Reals, kind: str, cells: Indices, groups: Mapping[str, Indices]) -> h5py.File:
    """A file with a mesh of one type of cell."""
    file = h5py.File(path, "w", libver=("earliest", "v108"))
    tag(file.create_group("INFOS_GENERALES"), MAJ=3, MIN=0, REL=8)
    mesh = tag(file.create_group("ENS_MAA/mesh"), DES="", DIM=3, ESP=3, NOM=slots("XYZ"), UNI=slots("   "), UNT="")
    tag(mesh, NXI=-1, NXT=-1, REP=0, SRT=0, TYP=0)
    step = tag(mesh.create_group(f"{-1:020}" * 2), CGT=1, NDT=-1, NOR=-1, NXI=-1, NXT=-1, PDT=-1.0, PVI=-1, PVT=-1)
    nodes = tag(step.create_group("NOE"), CGS=1, CGT=1, PFL=NO_PROFILE)
    tag(nodes.create_dataset("COO", data=points.T.ravel()), CGT=1, NBR=len(points))
    tag(step.create_group("MAI"), CGT=1)
    tag(file.create_group("FAS/mesh/FAMILLE_ZERO"), NUM=0)
    add_cells(file, kind, cells, groups)
    return file


def add_cells(file: h5py.File, kind: str, cells: Indices, groups: Mapping[str, Indices]) -> None:
    """Cells of one more type, whose nodes count from 0. No cell is in two groups."""
    [step] = file["ENS_MAA/mesh"].values()
    table = tag(step["MAI"].create_group(kind), CGS=1, CGT=1, GEO=GEOMETRIES[kind], PFL=NO_PROFILE)
    tag(table.create_dataset("NOD", data=(cells.T.ravel() + 1).astype("i4")), CGT=1, NBR=len(cells))

    families = np.zeros(len(cells), "i4")
    known = file.require_group("FAS/mesh/ELEME")
    for number, (name, members) in enumerate(groups.items(), start=len(known) + 1):
        families[members] = -number
        names = tag(tag(known.create_group(name), NUM=-number).create_group("GRO"), NBR=1)
        names.create_dataset("NOM", (1,), dtype=np.dtype(("i1", (80,))))[0] = list(name.ljust(80).encode())
    tag(table.create_dataset("FAM", data=families), CGT=1, NBR=len(cells))


def add_rule(file: h5py.File, rule: Rule, nodes: Reals, points: Reals, weights: Reals) -> None:
    """The localisation of Gauss points in a reference cell that has these nodes."""
    dimension = nodes.shape[1]
    group = tag(file.create_group(f"GAUSS/{rule.name}"), DIM=dimension, GEO=100 * dimension + len(nodes))
    tag(group, INM="", NBR=rule.points)
    group["COO"], group["GAU"], group["VAL"] = nodes.T.ravel(), points.T.ravel(), weights


def summed(factors: Reals, unit_loads: Reals) -> Iterator[tuple[int, float, Reals]]:
    """Steps from 1 on, each the sum of the loads times a row of factors."""
    return ((n, float(n), np.tensordot(row, unit_loads, 1)) for n, row in enumerate(factors, start=1))


def create_cube(path: Path, edge: int) -> tuple[h5py.File, Reals]:
    """A unit cube of edge³ HEXA8 in the group ALL, and the coordinates of its Gauss points."""
    origins = np.indices((edge,) * 3).reshape(3, -1).T
    cells = (origins[:, None] + CORNERS) @ [(edge + 1) ** 2, edge + 1, 1]
    file = create(path, np.indices((edge + 1,) * 3).reshape(3, -1).T / edge, "HE8", cells, {"ALL": np.arange(edge**3)})
    add_rule(file, CUBE_RULE, 2.0 * CORNERS - 1, GAUSS, np.ones(8))
    return file, ((origins[:, None] + (GAUSS + 1) / 2) / edge).reshape(-1, 3)


def add_field(
    file: h5py.File,
    name: str,
    components: Sequence[str],
    steps: Iterable[tuple[int, float, Reals]],
    gauss: Rule = CUBE_RULE,
) -> None:
    """Each step is an order number, a time, and a row of values for each component.

    A name that ends in ELGA or ELNO is at the points of `gauss`, and any other at the nodes. A second call adds
    another type of cell to the field.
    """
    on_cells = {"ELGA": "MAI", "ELNO": "NOE"}.get(name[-4:])
    support, rule, points = (f"{on_cells}.{gauss.kind}", gauss.name, gauss.points) if on_cells else ("NOE", "", 1)
    field = tag(file.require_group(f"CHA/{name}"), MAI="mesh", NCO=len(components), TYP=6, NOM=slots(components))
    tag(field, UNI=slots(" " * len(components)), UNT="")
    for number, time, values in steps:
        step = tag(field.require_group(f"{number:020}" * 2), NDT=number, NOR=number, PDT=float(time), RDT=-1, ROR=-1)
        block = tag(step.create_group(support), GAU=rule, PFL=NO_PROFILE).create_group(NO_PROFILE)
        tag(block, GAU=rule, NBR=values.size // (points * len(components)), NGA=points)["CO"] = values.ravel()


def add_modal_parameters(file: h5py.File, result: str, masses: Reals, participations: Reals) -> None:
    """What IMPR_RESU's NOM_PARA saves, for modes numbered from 1. A participation is a row of three."""
    names = ["MASS_GENE", "FACT_PARTICI_DX", "FACT_PARTICI_DY", "FACT_PARTICI_DZ"]
    for name, values in zip(names, [masses, *participations.T], strict=True):
        for number, value in enumerate(values, start=1):
            step = file.create_group(f"NUM_DATA/{result:8}{name}/" + f"{number:020}" * 2)
            tag(step, NDT=number, NOR=number, VAL=float(value))
