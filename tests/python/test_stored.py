"""What an earlier release wrote, in tests/stored, still serves."""

import json
import shutil

from .support import ROOT, TESTCASES, Case

STORED = ROOT / "tests/stored"
STUDY = "line_quad.export"


class Stored(Case):
    def setUp(self):
        super().setUp()
        for name in [STUDY, "line_quad.comm", "line_quad.rmed", "tet4.med"]:
            shutil.copyfile(TESTCASES / "workflows" / name, self.folder / name)

    def summary(self, command, out):
        self.dommage(command, STUDY, "--out", out, "--json", "summary.json")
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    def assert_keeps(self, found, stored, path=""):
        """Keys may be added, and a processor may change the last digits."""
        if isinstance(stored, dict):
            for key, value in stored.items():
                self.assertIn(key, found, path)
                self.assert_keeps(found[key], value, f"{path}.{key}")
        elif isinstance(stored, list):
            self.assertEqual(len(found), len(stored), path)
            for index, value in enumerate(stored):
                self.assert_keeps(found[index], value, f"{path}[{index}]")
        elif isinstance(stored, float):
            self.assertAlmostEqual(found, stored, delta=1e-11 * abs(stored), msg=path)
        else:
            self.assertEqual(found, stored, path)

    def test_the_shards_merge_to_the_values_of_a_whole_run(self):
        shutil.copytree(STORED / "shards", self.folder / "sharded/shards")
        merged, whole = self.summary("merge", "sharded"), self.summary("run", "whole")
        self.assertEqual(len(whole["results"]), 2)
        self.assert_keeps(merged["results"], whole["results"])
        self.assertEqual(merged["checks"], {"passed": 8, "failed": 0, "skipped": 0})

    def test_the_summary_keeps_its_keys_and_values(self):
        stored = json.loads((STORED / "summary.json").read_text(encoding="utf-8"))
        del stored["dommage_version"]
        self.assert_keeps(self.summary("run", "whole"), stored)

    def run_on_the_record(self):
        (self.folder / "out").mkdir()
        shutil.copyfile(STORED / ".solves.json", self.folder / "out/.solves.json")
        return " ".join(warning["message"] for warning in self.summary("run", "out")["warnings"])

    def test_the_record_of_solves_accepts_the_same_study(self):
        self.assertNotIn("out of date", self.run_on_the_record())

    def test_the_record_of_solves_sees_an_edited_load(self):
        study = self.folder / "line_quad.comm"
        study.write_bytes(study.read_bytes().replace(b"PRES=4.", b"PRES=5."))
        self.assertIn("out of date", self.run_on_the_record())
