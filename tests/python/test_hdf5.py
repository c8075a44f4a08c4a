"""dommage reads whatever libhdf5 makes of a MED file, and libhdf5 reads and extends what dommage writes."""

import ctypes
import gzip
import struct
import zlib

import h5py
import numpy as np

from scripts import medfile

from .support import MODEL, Case, along, reading

BLOCK = f"CHA/SIEF_ELGA/{1:020}{1:020}/MAI.HE8/MED_NO_PROFILE_INTERNAL"
COPY = reading() + "IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=result, NOM_RESU_MED='res_____'))"
LIBRARY = ctypes.CDLL(h5py.h5p.__file__)
OLD, NEW = ("earliest", "v110"), ("v110", "v110")


def call(function, properties, *arguments):
    """A setting that h5py does not offer."""
    assert getattr(LIBRARY, function)(ctypes.c_int64(properties.id), *arguments) >= 0


def storage(chunk, *settings):
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    if chunk:
        properties.set_chunk((chunk,))
    for setting in settings:
        setting(properties)
    return properties


def early(properties):
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)


class Reading(Case):
    def setUp(self):
        super().setUp()
        self.path = self.folder / "s.med"
        self.cube(4, SIEF_ELGA=self.random.uniform(-300, 300, (1, 512, 6)))
        with h5py.File(self.path) as file:
            self.values = file[BLOCK]["CO"][:]

    def agrees(self, expected=None):
        if expected is None:
            with h5py.File(self.path) as file:
                expected = file[BLOCK]["CO"].astype(float)[:].ravel()
        np.testing.assert_array_equal(np.concatenate(list(self.field(COPY).values())), expected)

    def store(self, libver, make):
        with h5py.File(self.path, "r+", libver=libver) as file:
            del file[BLOCK]["CO"]
            make(file[BLOCK])

    def rewrite(self, libver, *settings, attribute=lambda value: value):
        """Copies the file object by object into one with other settings."""
        creation, access = h5py.h5p.create(h5py.h5p.FILE_CREATE), h5py.h5p.create(h5py.h5p.FILE_ACCESS)
        access.set_libver_bounds(libver, h5py.h5f.LIBVER_LATEST)
        for setting in settings:
            setting(creation)
        old = self.path.rename(self.folder / "old.med")
        with h5py.File(old) as source, h5py.File(h5py.h5f.create(bytes(self.path), fcpl=creation, fapl=access)) as new:

            def copy(name, node):
                if isinstance(node, h5py.Group):
                    made = new.create_group(name)
                else:
                    made = new.create_dataset(name, node.shape, node.dtype)
                    made[...] = node[...]
                made.attrs.update({key: attribute(value) for key, value in node.attrs.items()})

            source.visititems(copy)

    def refused_after_flipping(self, place):
        whole = self.path.read_bytes()
        self.path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        self.study(COPY, status=2)
        self.told("damaged")
        self.path.write_bytes(whole)

    def test_every_kind_of_file(self):
        def share_messages(creation):
            call("H5Pset_shared_mesg_nindexes", creation, 1)
            call("H5Pset_shared_mesg_index", creation, 0, 0x182A, 1)

        settings = {
            "plain": lambda creation: None,
            "user block": lambda creation: creation.set_userblock(16384),
            "narrow addresses": lambda creation: creation.set_sizes(4, 4),
            "narrow lengths": lambda creation: creation.set_sizes(8, 4),
            "superblock 1": lambda creation: call("H5Pset_istore_k", creation, 5),
            "small nodes": lambda creation: call("H5Pset_sym_k", creation, 1, 1),
            "pages": lambda creation: creation.set_file_space_strategy(h5py.h5f.FSPACE_STRATEGY_PAGE, True, 1),
            "shared messages": share_messages,
        }
        for libver in (h5py.h5f.LIBVER_EARLIEST, h5py.h5f.LIBVER_V18, h5py.h5f.LIBVER_LATEST):
            for name, setting in settings.items():
                with self.subTest(name, libver=libver):
                    self.rewrite(libver, setting)
                    self.agrees(self.values)

    def test_bytes_put_before_a_file_and_gzip_around_it(self):
        self.path.write_bytes(bytes(512) + self.path.read_bytes())
        self.agrees()
        self.path.write_bytes(gzip.compress(self.path.read_bytes()))
        self.agrees(self.values)

    def test_attributes_of_other_types(self):
        def retyped(integer, real):
            return lambda v: (
                v.decode() if isinstance(v, bytes) else np.array([v], real if v.dtype == float else integer)
            )

        for integer, real in [(">i8", ">f8"), ("i2", "f4"), (">i4", np.longdouble), ("<i8", "f2")]:
            with self.subTest(integer):
                self.cube(1, numbers=[7], times=[-2.5], SIEF_ELGA=along("XX", [100]))
                self.rewrite(h5py.h5f.LIBVER_V18, attribute=retyped(integer, real))
                self.agrees(np.repeat([100, 0, 0, 0, 0, 0], 8))
                with h5py.File(self.folder / "s.out/fort.80.med") as file:
                    self.assertEqual(file[f"CHA/res_____SIEF_ELGA/{7:020}{7:020}"].attrs["PDT"], -2.5)

    def test_values_of_other_types(self):
        for kind in (">f8", ">f4", "f4", "f2", np.longdouble, "i2", ">i2", "u2", "i4", ">i4", "u4", "i8", ">i8", "u8"):
            with self.subTest(kind):
                values = (abs(self.values) if np.dtype(kind).kind == "u" else self.values).astype(kind)
                values[:2] = 0, 1e-7
                self.store(OLD, lambda block, values=values: block.create_dataset("CO", data=values))
                self.agrees(values.astype(float))

    def test_a_named_type(self):
        def make(block):
            block["real"] = np.dtype(float)
            block.create_dataset("CO", data=self.values, dtype=block["real"])
            block.parent.parent.attrs.create("PDT", 1.0, dtype=block["real"])

        self.store(OLD, make)
        self.agrees(self.values)

    def test_every_index_of_chunks(self):
        flat, table = self.values, self.values.reshape(6, 64, 8)
        cases = {
            "single": {"data": flat, "chunks": flat.shape},
            "fixed": {"data": flat, "chunks": (100,)},
            "fixed, in pages": {"data": flat, "chunks": (1,)},
            "extensible": {"data": flat, "chunks": (1,), "maxshape": (None,)},
            "three axes": {"data": table, "chunks": (4, 7, 3), "maxshape": (9, 80, 8)},
            "three axes, one endless": {"data": table, "chunks": (4, 7, 3), "maxshape": (9, None, 11)},
            "three axes, two endless": {"data": table, "chunks": (1, 1, 3), "maxshape": (None, None, 8)},
        }
        for libver in (OLD, NEW, "latest"):
            for name, options in cases.items():
                for compression in (None, "gzip"):
                    with self.subTest(name, libver=libver, compression=compression):
                        more = options | {"compression": compression}
                        self.store(libver, lambda block, more=more: block.create_dataset("CO", **more))
                        self.agrees(self.values)

    def test_an_extensible_index_in_pages(self):
        self.cube(15, SIEF_ELGA=self.random.uniform(-300, 300, (1, 8 * 15**3, 6)))
        values = np.arange(48.0 * 15**3)
        self.store(NEW, lambda block: block.create_dataset("CO", data=values, chunks=(1,), maxshape=(None,)))
        self.agrees(values)

    def test_filters_and_layouts(self):
        def packed(block):
            kind = h5py.h5t.STD_I32BE.copy()
            kind.set_precision(19)
            kind.set_offset(3)
            properties = storage(100, lambda properties: call("H5Pset_nbit", properties))
            h5py.h5d.create(block.id, b"CO", kind, h5py.h5s.create_simple(self.values.shape), dcpl=properties)
            block["CO"].id.write(h5py.h5s.ALL, h5py.h5s.ALL, self.values.astype("i4"))

        def with_gaps(block):
            block.create_dataset("CO", self.values.shape, float, chunks=(100,), compression="gzip", fillvalue=7)[
                500:700
            ] = 3

        def options(**given):
            return lambda block: block.create_dataset("CO", data=self.values, **given)

        plain_edges = storage(100, lambda p: p.set_deflate(4), lambda p: call("H5Pset_chunk_opts", p, 2))
        makers = {
            "shuffle, deflate, checksum": options(chunks=(500,), shuffle=True, compression="gzip", fletcher32=True),
            "szip": options(chunks=(1000,), compression="szip"),
            "scale and offset, then deflate": options(chunks=(1000,), scaleoffset=3, compression="gzip"),
            "scale and offset": options(chunks=(1000,), scaleoffset=3),
            "n-bit": packed,
            "gaps": with_gaps,
            "implicit": options(dcpl=storage(100, early)),
            "plain edges": options(dcpl=plain_edges),
            "compact": options(dcpl=storage(None, lambda p: p.set_layout(h5py.h5d.COMPACT))),
        }
        for libver in (OLD, NEW):
            for name, make in makers.items():
                with self.subTest(name, libver=libver):
                    self.store(libver, make)
                    self.agrees()

    def test_szip_with_every_coding(self):
        walk = np.cumsum(self.random.integers(-1, 2, self.values.size) * (self.random.random(self.values.size) < 0.2))
        walk[700:2500] = walk[700]
        series = {"noise": self.values, "walk": walk + 50, "sparse": abs(np.diff(walk, prepend=0))}
        for kind in ("f8", "f4", "<i2", ">i2", "i1"):
            for name, values in series.items():
                for coding in (("nn", 2), ("ec", 4), ("nn", 10), ("ec", 16), ("nn", 32)):
                    with self.subTest(kind, series=name, coding=coding):
                        options = {"chunks": (1001,), "compression": "szip", "compression_opts": coding}
                        options["data"] = values.clip(-100, 100).astype(kind)
                        self.store(OLD, lambda block, options=options: block.create_dataset("CO", **options))
                        self.agrees()

    def test_a_chunk_of_another_size_than_declared(self):
        whole = self.values.tobytes()
        for contents, skipped in [(zlib.compress(whole[:-8]), 0), (zlib.compress(whole * 9), 0), (whole[:-8], 1)]:

            def make(block, contents=contents, skipped=skipped):
                made = block.create_dataset("CO", self.values.shape, float, chunks=self.values.shape, compression=4)
                made.id.write_direct_chunk((0,), contents, skipped)

            self.store(OLD, make)
            self.study(COPY, status=2)
            self.told("damaged")

    def test_the_layout_of_hdf5_1_4(self):
        with h5py.File(self.path) as file:
            offset = file[BLOCK]["CO"].id.get_offset()
        current = struct.pack("<BBQQ6x", 3, 1, offset, self.values.nbytes)
        former = struct.pack("<BBB5xQII", 1, 2, 1, offset, self.values.size, 8)
        self.assertEqual(self.path.read_bytes().count(current), 1)
        self.path.write_bytes(self.path.read_bytes().replace(current, former))
        self.agrees()

    def test_names_in_latin_1_among_thousands(self):
        for libver in (h5py.h5f.LIBVER_EARLIEST, h5py.h5f.LIBVER_V18):
            for count in (1, 3000):
                self.cube(SIEF_ELGA=along("XX", [100]))
                self.rewrite(libver)
                with self.edit() as file:
                    for number in range(count):
                        file["CHA"][f"arête {number:0200}".encode("latin-1")] = file["CHA/SIEF_ELGA"]
                listing = self.dommage("info", "s.med")
                self.assertEqual(listing.count("arête"), count)

    def test_damage_that_a_checksum_shows(self):
        self.store(NEW, lambda block: block.create_dataset("CO", data=self.values, chunks=(500,), fletcher32=True))
        whole = self.path.read_bytes()
        with h5py.File(self.path) as file:
            values = file[BLOCK]["CO"].id
            places = (
                values.get_chunk_info(1).byte_offset,
                h5py.h5o.get_info(values).addr + 30,
                whole.index(b"FADB") + 20,
            )
        for place in places:
            self.refused_after_flipping(place)

    def test_damage_that_deflate_shows(self):
        options = {"data": self.values, "chunks": (500,), "compression": "gzip", "compression_opts": 0}
        self.store(OLD, lambda block: block.create_dataset("CO", **options))
        with h5py.File(self.path) as file:
            place = file[BLOCK]["CO"].id.get_chunk_info(1).byte_offset + 100
        self.refused_after_flipping(place)

    def replace(self, signature, offset, new):
        """Overwrites bytes of the first structure that starts with the signature."""
        whole = self.path.read_bytes()
        place = whole.index(signature) + offset
        self.path.write_bytes(whole[:place] + new + whole[place + len(new) :])

    def test_a_list_of_free_blocks_in_a_loop_is_not_followed(self):
        self.rewrite(h5py.h5f.LIBVER_EARLIEST)
        whole = self.path.read_bytes()
        heap = whole.index(b"HEAP")
        free, names = struct.unpack_from("<QQ", whole, heap + 16)
        self.assertGreater(free, 1)
        self.replace(b"HEAP", names + free - heap, struct.pack("<Q", free))
        self.agrees(self.values)

    def test_a_heap_of_strings_with_an_object_of_no_size(self):
        self.rewrite(h5py.h5f.LIBVER_EARLIEST, attribute=lambda v: v.decode() if isinstance(v, bytes) else v)
        self.replace(b"GCOL", 16, bytes(16))
        self.study(COPY, status=2)
        self.told("damaged")

    def test_a_string_that_claims_gigabytes(self):
        self.rewrite(h5py.h5f.LIBVER_EARLIEST, attribute=lambda v: v.decode() if isinstance(v, bytes) else v)
        whole, heap = self.path.read_bytes(), self.path.read_bytes().index(b"GCOL")
        self.path.write_bytes(whole.replace(struct.pack("<IQ", 4, heap), struct.pack("<IQ", 2**32 - 1, heap)))
        self.study(COPY, status=2)
        self.told("damaged", "length")

    def test_a_tree_that_holds_itself_and_overflows_the_stack_of_libhdf5(self):
        self.rewrite(h5py.h5f.LIBVER_EARLIEST)
        self.replace(b"TREE", 5, b"\x01")
        self.replace(b"TREE", 32, struct.pack("<Q", self.path.read_bytes().index(b"TREE")))
        self.study(COPY, status=2)
        self.told("s.med", "damaged")

    def test_a_file_that_is_still_being_written(self):
        self.rewrite(h5py.h5f.LIBVER_LATEST)
        with self.edit():
            self.dommage("info", "s.med", status=2)
        self.told("still open for writing")

    def test_a_filter_that_is_not_known(self):
        def make(block):
            options = {"chunks": self.values.shape, "compression": 40000, "allow_unknown_filter": True}
            block.create_dataset("CO", self.values.shape, float, **options).id.write_direct_chunk((0,), bytes(999))

        self.store(OLD, make)
        self.study(COPY, status=2)
        self.told("40000", "h5repack")


class Writing(Case):
    def test_steps_keep_their_order_and_libhdf5_can_add_to_them(self):
        for count in (1, 9, 2500):
            self.cube(SIEF_ELGA=along("XX", range(count)))
            self.study(COPY)
            steps = [f"{number:020}" * 2 for number in range(1, count + 301)]
            with h5py.File(self.folder / "s.out/fort.80.med", "r+") as file:
                field = file["CHA/res_____SIEF_ELGA"]
                for name in steps[count:]:
                    field.create_group(name)
                for group in (field, file["ENS_MAA/mesh"]):
                    group.attrs.update({f"A{number}": number for number in range(50)})
            with h5py.File(self.folder / "s.out/fort.80.med") as file:
                field, listed = file["CHA/res_____SIEF_ELGA"], []
                field.id.links.iterate(listed.append, idx_type=h5py.h5.INDEX_CRT_ORDER, order=h5py.h5.ITER_NATIVE)
                self.assertEqual([name.decode() for name in listed], steps)
                found = [field[f"{name}/MAI.HE8/{medfile.NO_PROFILE}/CO"][0] for name in steps[:count]]
                self.assertEqual(found, list(range(count)))
                self.assertEqual((field.attrs["NCO"], file["ENS_MAA/mesh"].attrs["A49"]), (6, 49))

    def test_many_fields_and_groups(self):
        self.cube(3, SIEF_ELGA=along("XX", [100]))
        groups = "[_F(NOM=f'G{i}', MAILLE=f'M{i}') for i in range(1, 28)]"
        groups = f"DEFI_GROUP(reuse=mesh, MAILLAGE=mesh, CREA_GROUP_MA={groups})"
        fields = "[_F(RESULTAT=result, NOM_CHAM='SIEF_ELGA', NOM_CHAM_MED=f'F{i}') for i in range(20)]"
        self.study(reading().replace(MODEL, MODEL + groups) + f"IMPR_RESU(FORMAT='MED', UNITE=80, RESU={fields})")
        with h5py.File(self.folder / "s.out/fort.80.med") as file:
            self.assertEqual(set(file["CHA"]), {f"F{i}" for i in range(20)})
            names = {family["GRO/NOM"][:].tobytes().split()[1] for family in file["FAS/mesh/ELEME"].values()}
            self.assertEqual(names, {f"G{i}".encode() for i in range(1, 28)})
