"""The examples use nothing that version 18 refuses, other than the extensions that they are there to show."""

import re
import shutil

from tests.aster.support import FIELDS, LIMITS, ROOT, Case

EXAMPLES = ROOT / "examples"


class Examples(Case):
    def test_no_keyword_that_18_has_dropped(self):
        """Most commands have lost MAILLE and NOEUD, so the examples keep to groups."""
        for path in [*EXAMPLES.rglob("*.comm"), *EXAMPLES.rglob("*.py")]:
            self.assertIsNone(re.search(r"\b(MAILLE|NOEUD)\s*=", path.read_text()), path)

    def test_vibration(self):
        """The one example with no extension runs as it is."""
        export = (EXAMPLES / "bracket/vibration.export").read_text().replace("admissible.rmed", FIELDS)
        for folder in [self.theirs, self.ours]:
            shutil.copytree(EXAMPLES / "bracket", folder, ignore=shutil.ignore_patterns("*.out"))
            (folder / "study.export").write_text(LIMITS + export)
        self.aster()
        told = self.dommage()
        self.assert_same_outputs(1)
        self.assert_warnings(told)
