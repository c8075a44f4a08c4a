"""Tiny meshes of a bar along x, written by MEDCoupling.

Each has the groups of cells BODY, ROOT (its half at x = 0), FIXED (the face or edge at x = 0) and END (the opposite
one), and the groups of one node SPOT (near the root) and TIP. The bar is warped, so that no two places tie.
"""

from itertools import product

import medcoupling as mc
import numpy as np

from scripts.medfile import CORNERS

#: The faces of a hexahedron, by its corners.
FACES = [(0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)]
#: The cells that fill a box or a square. Node 8 is the centre of a box.
FILLINGS = {
    "hexahedron": (mc.NORM_HEXA8, [range(8)]),
    "prisms": (mc.NORM_PENTA6, [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)]),
    "pyramids": (mc.NORM_PYRA5, [(*face, 8) for face in FACES]),
    "quadrangle": (mc.NORM_QUAD4, [(0, 3, 2, 1)]),
    "triangles": (mc.NORM_TRI3, [(0, 3, 2), (0, 2, 1)]),
}


def filled(fillings, rows, dimension):
    """Unit boxes or squares: one along x for each filling, and `rows` of them along y."""
    numbers = {}
    mesh = mc.MEDCouplingUMesh("bar", dimension)
    mesh.allocateCells()
    for (x, filling), y in product(enumerate(fillings), range(rows)):
        places = np.vstack([CORNERS, [0.5, 0.5, 0.5]]) + [x, y, 0]
        kind, cells = FILLINGS[filling]
        for cell in cells:
            mesh.insertNextCell(kind, [numbers.setdefault(tuple(places[i]), len(numbers)) for i in cell])
    mesh.setCoords(mc.DataArrayDouble(np.array(list(numbers))))
    return mesh


def warped(points):
    x, y, z = points.T
    return np.column_stack([12 * x + x * x + 0.3 * x * y, 5 + y * (6 - 0.4 * x), z * (7 - 0.5 * x + 0.4 * y)])


def group(name, members):
    array = mc.DataArrayInt([int(number) for number in np.flatnonzero(members)])
    array.setName(name)
    return array


def write(path, fillings, dimension, space, quadratic=False):
    rows = 2
    body = filled(fillings, rows, dimension)
    if quadratic:
        body.convertLinearCellsToQuadratic(0)
    body.sortCellsInMEDFileFrmt()
    skin = body.computeSkin()
    skin.setName("bar")
    skin.sortCellsInMEDFileFrmt()
    length = len(fillings)
    at_ends = np.isin(skin.computeIsoBarycenterOfNodesPerCell().toNumPyArray()[:, 0], [0, length])
    skin = skin[group("", at_ends)]
    body_x, skin_x = (part.computeIsoBarycenterOfNodesPerCell().toNumPyArray()[:, 0] for part in (body, skin))
    points = body.getCoords().toNumPyArray().copy()

    coordinates = mc.DataArrayDouble(warped(points)[:, :space].copy())
    coordinates.setInfoOnComponents(list("XYZ"[:space]))
    file = mc.MEDFileUMesh()
    for level, part in [(0, body), (-1, skin)]:
        part.setCoords(coordinates)
        file.setMeshAtLevel(level, part)
    file.setGroupsAtLevel(0, [group("BODY", body_x > 0), group("ROOT", body_x < length / 2)])
    file.setGroupsAtLevel(-1, [group("FIXED", skin_x == 0), group("END", skin_x == length)])
    nodes = {"SPOT": (1, 0, 0), "TIP": (length, rows, 0)}
    file.setGroupsAtLevel(1, [group(name, (points == place).all(axis=1)) for name, place in nodes.items()])
    file.write(str(path), 2)


MIXED = ["hexahedron", "pyramids", "prisms", "hexahedron"]
FLAT = ["quadrangle", "triangles", "quadrangle", "quadrangle"]
#: The arguments of `write` for each mesh.
MESHES = {
    "bricks": dict(fillings=["hexahedron"] * 4, dimension=3, space=3),
    "mixed": dict(fillings=MIXED, dimension=3, space=3),
    "mixed_quadratic": dict(fillings=MIXED, dimension=3, space=3, quadratic=True),
    "section": dict(fillings=FLAT, dimension=2, space=2, quadratic=True),
    "plate": dict(fillings=FLAT, dimension=2, space=3),
    "plate_quadratic": dict(fillings=FLAT, dimension=2, space=3, quadratic=True),
}
