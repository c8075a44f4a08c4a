"""THIRD-PARTY-NOTICES.txt covers what is shipped. Nothing here needs the network, or the crates of other systems."""

import re
import unittest

from scripts.make_notices import HDF5_LICENCE, NOTICES, OTHERS, RULE, SHIPPED, linked, locked

STALE = "run `python3 -m scripts.make_notices`"
#: Any other licence must be read before it is added here.
PERMISSIVE = {"Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "ISC", "MIT", "Unicode-3.0", "Zlib", HDF5_LICENCE}


def is_permissive(expression):
    """Whether an SPDX expression can be met with permissive licences alone."""
    while group := re.search(r"\(([^()]*)\)", expression):
        expression = expression.replace(group[0], "MIT" if is_permissive(group[1]) else "other")
    return any(
        all(term.split(" WITH ")[0] in PERMISSIVE for term in choice.split(" AND "))
        for choice in expression.split(" OR ")
    )


class Notices(unittest.TestCase):
    def setUp(self):
        _, *parts = NOTICES.read_text(encoding="utf-8").split(RULE + "\n")
        titles = [" ".join(title.split()) for title in parts[::2]]
        self.sections = list(zip(titles, parts[1::2], strict=True))
        lists = {title: body.strip().splitlines() for title, body in self.sections}
        self.shipped = {tuple(crate.split()): terms for crate, terms in (line.split(": ") for line in lists[SHIPPED])}
        self.others = {tuple(line.split()) for line in lists[OTHERS]}

    def test_the_crates_are_those_of_the_lock_file(self):
        self.assertEqual(self.shipped.keys() | self.others, locked(), STALE)

    def test_no_crate_of_the_program_is_listed_as_unused(self):
        # A feature, or a move out of the dev-dependencies, links a crate in and leaves Cargo.lock as it was.
        crates = linked("--offline", "--package=dommage")
        self.assertTrue(crates)
        self.assertEqual(crates - self.shipped.keys(), set(), STALE)

    def test_every_crate_has_a_text(self):
        named = {name for title, _ in self.sections for name in re.findall(r"[\w-]+", title)}
        self.assertEqual({name for name, _ in self.shipped} - named, set())

    def test_hdf5_has_its_notices(self):
        text = "".join(body for title, body in self.sections if title.startswith("HDF5"))
        for holder in ("by The HDF Group", "University of Illinois", "Berkeley Lab's"):
            self.assertIn(holder, text)

    def test_no_crate_is_under_copyleft_alone(self):
        self.assertEqual({crate: terms for crate, terms in self.shipped.items() if not is_permissive(terms)}, {})

    def test_copyleft_is_told_from_a_choice(self):
        for terms in ("MIT OR LGPL-2.1-or-later", "(GPL-2.0 OR MIT) AND Zlib", "Apache-2.0 WITH LLVM-exception"):
            self.assertTrue(is_permissive(terms), terms)
        for terms in (
            "AGPL-3.0-only",
            "MPL-2.0 OR GPL-2.0",
            "(MIT OR Zlib) AND GPL-3.0",
            "MIT AND (GPL-2.0 OR EPL-2.0)",
        ):
            self.assertFalse(is_permissive(terms), terms)
