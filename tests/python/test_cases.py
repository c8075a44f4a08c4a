"""The studies of testcases/ that are judged by what the program says. testcases/README.md gives their forms."""

import json
import re
import shutil
import subprocess

from .support import PROGRAM, TESTCASES, Case, copy_studies

EXPECT = re.compile(r"^# expect: (pass$|warning|error) ?(.*)$", re.MULTILINE)
CHECK = re.compile(r"^# check: (pass$|warning) ?(.*)$", re.MULTILINE)


class Judged(Case):
    def call(self, status, *arguments):
        done = subprocess.run(
            [PROGRAM, *arguments],
            cwd=self.studies,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=120,
        )
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def assert_says(self, text, words):
        """One of the words is in the text, and not by chance in a quoted line, a solver's note or a file's name."""
        text = re.sub(r"^( *\d+ │|\S+: \w+ is not run; ).*$", "", text, flags=re.MULTILINE)
        for name in [str(self.studies), str(self.out), *self.names]:
            text = text.replace(name, "")
        self.assertRegex(" ".join(text.lower().split()), "|".join(map(re.escape, words.lower().split("|"))))

    def judge_run(self, export, kind, words):
        summary = self.out / "summary.json"
        done = self.call(2 if kind == "error" else 0, "run", export.name, "--out", self.out, "--json", summary)
        if kind == "error":
            self.assert_says(done.stderr, words)
            return

        report = json.loads(summary.read_text(encoding="utf-8"))
        checks, warnings = report["checks"], report["warnings"]
        self.assertEqual((checks["failed"], checks["skipped"]), (0, 0), done.stdout)
        if kind == "warning":
            parts = [p for w in warnings for p in (w["message"], w["help"], *(x["message"] for x in w["labels"]))]
            self.assert_says("\n".join(filter(None, parts)), words)
        else:
            self.assertEqual(warnings, [])
            self.assertRegex(self.call(0, "test", export.name).stdout, r"\b[1-9]\d* passed, 0 failed, 0 skipped\n$")

    def judge_check(self, study, kind, words):
        problems = json.loads(self.call(0, "check", "--format", "json", study.name).stdout)
        if kind == "warning":
            self.assert_says("\n".join(f"{problem['message']} {problem['help'] or ''}" for problem in problems), words)
        else:
            self.assertEqual(problems, [])

    def judge(self, subject):
        self.studies, self.out = self.folder.resolve() / "studies", self.folder.resolve() / "out"
        copy_studies(TESTCASES / subject, self.studies)
        self.names = sorted((file.name for file in self.studies.iterdir()), key=len, reverse=True)
        exports = sorted(self.studies.glob("*.export"))
        self.assertTrue(exports)
        for export in exports:
            with self.subTest(export.stem):
                shutil.rmtree(self.out, ignore_errors=True)
                self.out.mkdir()
                study = export.with_suffix(".comm")
                text = study.read_text(encoding="utf-8")
                [expected] = EXPECT.findall(text)
                self.judge_run(export, *expected)
                for expected in CHECK.findall(text):
                    self.judge_check(study, *expected)

    def test_field_reports(self):
        self.judge("field-reports")

    def test_field_reports_2(self):
        self.judge("field-reports-2")

    def test_everyday(self):
        self.judge("everyday")

    def test_no_other_folder_hides_its_exports(self):
        """`dommage test testcases`, which tests/program/contract.rs runs, finds all the other studies."""
        subjects = {path.relative_to(TESTCASES).parts[0] for path in TESTCASES.rglob("*.export.in")}
        self.assertLessEqual(subjects, {"field-reports", "field-reports-2", "everyday", "accidents"})
