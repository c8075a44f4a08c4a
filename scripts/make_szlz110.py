"""Writes testcases/szlz110/szlz110.rmed from the history in manual V9.01.110, section 2.2.

Run as `python3 -m scripts.make_szlz110`.
"""

from pathlib import Path

import numpy as np

from scripts import medfile

#: Time in s, axial stress in Pa, cumulated plastic strain.
HISTORY = [(50.0 * step, 7.15030e6 * step, 0.0) for step in range(14)] + [
    (700.0, 1.00091e8, 9.547120e-08),
    (750.0, 1.06433e8, 5.747160e-06),
    (800.0, 1.10614e8, 2.650910e-05),
    (850.0, 1.12888e8, 6.060610e-05),
    (900.0, 1.14130e8, 1.019250e-04),
    (950.0, 1.14913e8, 1.464460e-04),
    (1000.0, 1.15508e8, 1.922890e-04),
]


def main() -> None:
    file, _ = medfile.create_cube(Path("testcases/szlz110/szlz110.rmed"), 1)
    with file:
        stresses = [(n, time, np.repeat([stress, 0, 0, 0, 0, 0], 8)) for n, (time, stress, _) in enumerate(HISTORY)]
        medfile.add_field(file, "tensile_SIEF_ELGA", medfile.STRESSES, stresses)
        strains = [(n, time, np.full(8, strain)) for n, (time, _, strain) in enumerate(HISTORY)]
        medfile.add_field(file, "tensile_VARI_ELGA", ["V1"], strains)


if __name__ == "__main__":
    main()
