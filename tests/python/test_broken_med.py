"""A MED file that is broken or inconsistent gives exit 2 and its cause."""

import h5py
import numpy as np

from .support import CUMULATIVE, Case, along, reading

CELLS = f"ENS_MAA/mesh/{-1:020}{-1:020}/MAI/HE8"
BLOCK = f"CHA/SIEF_ELGA/{1:020}{1:020}/MAI.HE8/MED_NO_PROFILE_INTERNAL"


class Broken(Case):
    def setUp(self):
        super().setUp()
        self.cube(SIEF_ELGA=along("XX", [100, -100]))

    def refused(self, cause):
        self.study(reading() + CUMULATIVE, status=2)
        self.told(cause)
        self.dommage("info", "s.med", status=2)
        self.told(cause)

    def test_files_that_are_not_med(self):
        whole = (self.folder / "s.med").read_bytes()
        pointer = b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n"
        for contents, cause in [(b"", "empty"), (whole[:-9], "truncated"), (b"x" * 999, "HDF5"), (pointer, "Git LFS")]:
            (self.folder / "s.med").write_bytes(contents)
            self.refused(cause)
        h5py.File(self.folder / "s.med", "w").close()
        self.refused("not a MED file")

    def test_values_that_are_not_there_or_are_elsewhere(self):
        (self.folder / "raw").write_bytes(bytes(384))
        layout = h5py.VirtualLayout((48,), float)
        layout[:] = h5py.VirtualSource("other.h5", "x", (48,))
        makers = [
            (lambda block: block.create_dataset("CO", data=np.zeros(47)), "47 values"),
            (lambda block: block.create_dataset("CO", (10**13,), float, chunks=(1024,)), "declares 10000000000000"),
            (lambda block: block.create_dataset("CO", (48,), float), "stores only 0 bytes"),
            (lambda block: block.create_dataset("CO", (48,), float, external=[("raw", 0, 384)]), "outside the file"),
            (lambda block: block.create_virtual_dataset("CO", layout), "outside the file"),
            (lambda block: block.update(CO=h5py.ExternalLink("other.h5", "x")), "outside the file"),
            (lambda block: block.update(CO=h5py.SoftLink("/nowhere")), "not in the file"),
            (lambda block: block.update(CO=h5py.SoftLink("CO")), "loop"),
            (lambda block: block.update(CO=block.parent), "loop"),
        ]
        for make, cause in makers:
            with h5py.File(self.folder / "s.med", "r+", libver=("earliest", "v110")) as file:
                del file[BLOCK]["CO"]
                make(file[BLOCK])
            self.refused(cause)

    def test_a_node_out_of_range(self):
        for index in (0, 9, -1):
            with self.edit() as file:
                file[CELLS]["NOD"][3] = index
            self.refused("out of the range 1 to 8")

    def test_compressed_and_narrow_reals_are_read(self):
        with self.edit() as file:
            values = file[BLOCK].pop("CO")[:]
            file[BLOCK].create_dataset("CO", data=values.astype(">f4"), compression="gzip")
        self.close(self.field(reading() + CUMULATIVE)["DOMA"], 1e-6)
