"""Writes plate.vtu and force.csv of examples/python: a plate with a hole, with Kirsch's stresses.

Run as `python3 -m scripts.make_plate`. Units are mm, N and MPa.
"""

from pathlib import Path

import meshio
import numpy as np

FOLDER = Path("examples/python")
HOLE, HALF_WIDTH, THICKNESS = 5.0, 40.0, 2.0
RINGS, SECTORS = 16, 48


def write_plate() -> None:
    layer, ring, sector = np.indices((2, RINGS + 1, SECTORS)).reshape(3, -1)
    angle = 2 * np.pi * sector / SECTORS
    edge = HALF_WIDTH / np.maximum(abs(np.cos(angle)), abs(np.sin(angle)))
    radius = HOLE * (edge / HOLE) ** (ring / RINGS)
    points = np.c_[radius * np.cos(angle), radius * np.sin(angle), THICKNESS * layer]
    origins = np.indices((RINGS, SECTORS)).reshape(2, -1).T
    corners = origins[:, None] + [[0, 0], [1, 0], [1, 1], [0, 1]]
    bottom = corners[..., 0] * SECTORS + corners[..., 1] % SECTORS
    cells = np.c_[bottom, bottom + len(points) // 2]

    near = (HOLE / radius) ** 2
    stress = np.zeros((len(points), 6))
    stress[:, 0] = 1 - near * (1.5 * np.cos(2 * angle) + np.cos(4 * angle)) + 1.5 * near**2 * np.cos(4 * angle)
    stress[:, 1] = -near * (0.5 * np.cos(2 * angle) - np.cos(4 * angle)) - 1.5 * near**2 * np.cos(4 * angle)
    stress[:, 3] = -near * (0.5 * np.sin(2 * angle) + np.sin(4 * angle)) + 1.5 * near**2 * np.sin(4 * angle)
    nominal = 1000 / (2 * HALF_WIDTH * THICKNESS)
    meshio.Mesh(points, {"hexahedron": cells}, point_data={"stress": nominal * stress}).write(FOLDER / "plate.vtu")


def write_force() -> None:
    time = np.arange(2000) * 0.01
    noise = np.fft.rfft(np.random.default_rng(4).normal(size=len(time)))
    force = np.fft.irfft(noise / (1 + (np.fft.rfftfreq(len(time), 0.01) / 6) ** 4))
    columns = np.c_[time, 3500 * force / force.std() + 40 * time]
    np.savetxt(FOLDER / "force.csv", columns, ["%.2f", "%.0f"], ",", header="time,force", comments="")


if __name__ == "__main__":
    write_plate()
    write_force()
