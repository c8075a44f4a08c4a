"""Plays each scenario of testcases/accidents in a temporary copy of its inputs. The README there lists the keys."""

import contextlib
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import tomllib
import unittest
from dataclasses import dataclass
from functools import partialmethod
from pathlib import Path
from typing import Any

from .support import PROGRAM, ROOT, TESTCASES, copy_studies

Step = dict[str, Any]
Done = subprocess.CompletedProcess[str]

FOLDER = TESTCASES.resolve() / "accidents"
IN_PYTHON = Path(__file__).resolve().with_name("accidents.py")
TIMEOUT = 300
PADDING = ("% " + "x" * 77 + "\n") * 25_000
ACTIONS = {"copy", "edit", "run", "python", "env", "lock", "meanwhile"}
EXPECTATIONS = {"right", "worst", "within", "says", "refuses", "quiet", "never", "prints", "keeps"}


@dataclass(frozen=True)
class Place:
    """The copy in which a scenario is played."""

    here: Path

    def fill(self, text: str) -> str:
        for name, value in (("{folder}", FOLDER), ("{here}", self.here), ("{padding}", PADDING)):
            text = text.replace(name, str(value))
        return text

    def call(self, command: list[str], env: dict[str, str], meanwhile: list[str] | None) -> Done:
        """Runs the command. When it prints `pause`, the first file of `meanwhile` is written over the second."""
        variables = os.environ | {name: self.fill(value) for name, value in env.items()}
        with (
            tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as errors,
            subprocess.Popen(
                command,
                cwd=self.here,
                env=variables,
                stdout=subprocess.PIPE,
                stderr=errors,
                encoding="utf-8",
                errors="replace",
            ) as child,
        ):
            deadline = threading.Timer(TIMEOUT, child.kill)
            deadline.start()
            printed = ""
            for line in child.stdout or []:
                printed += line
                if meanwhile and line == "pause\n":
                    shutil.copyfile(self.here / meanwhile[0], self.here / meanwhile[1])
            status = child.wait()
            deadline.cancel()
            errors.seek(0)
            return subprocess.CompletedProcess(command, status, printed, errors.read())

    def prose(self, text: str) -> str:
        """The text on one line, less quoted source lines and file names, where any word may stand by chance."""
        text = re.sub(r"^ *\d+ │.*$", "", text, flags=re.MULTILINE)
        text = re.sub(r"[\w./-]+\.(comm|export|mail|r?med|csv|txt|json)\b", "FILE", text.replace(str(self.here), ""))
        return " ".join(re.sub(r"[\u2500-\u257f·]", " ", text).split())


@dataclass(frozen=True)
class Outcome:
    """What one run of the program gave."""

    status: int
    printed: str
    error: str
    warnings: list[str]
    worst: float | None
    checks: dict[str, int]

    def __str__(self) -> str:
        if self.error:
            return f"exit {self.status}: {self.error[:160]}"
        parts = [f"exit {self.status}"]
        if self.worst is not None:
            parts.append(f"worst {self.worst:.6g}")
        if self.checks.get("failed"):
            parts.append(f"{self.checks['failed']} checks failed")
        parts.append(f"a warning: {self.warnings[0][:160]}" if self.warnings else "no warning")
        return ", ".join(parts)


def prepare(step: Step, place: Place) -> None:
    for source, target in step.get("copy", []):
        shutil.copyfile(place.here / source, place.here / target)
    for name, old, new in step.get("edit", []):
        text = (place.here / name).read_text(encoding="utf-8")
        if old not in text:
            raise ValueError(f"{name} does not hold {old!r}")
        (place.here / name).write_text(text.replace(old, place.fill(new), 1), encoding="utf-8")


def wording(warning: dict[str, Any]) -> str:
    parts = [warning["message"], warning["help"], *(label["message"] for label in warning["labels"])]
    return "; ".join(part for part in parts if part and part != "here")


def run(step: Step, place: Place) -> Outcome:
    words = [place.fill(word) for word in shlex.split(step["run"])]
    summary = place.here / "summary.json"
    summary.unlink(missing_ok=True)
    if words[0] == "run" and "--json" not in words:
        words += ["--json", summary.name]
    with contextlib.ExitStack() as stack:
        if "lock" in step:
            import fcntl  # Windows has none.

            fcntl.flock(stack.enter_context((place.here / step["lock"]).open("rb")), fcntl.LOCK_EX)
        done = place.call([str(PROGRAM), *words], step.get("env", {}), step.get("meanwhile"))
    report = json.loads(summary.read_text(encoding="utf-8")) if summary.exists() else {}
    warnings = [place.prose(wording(warning)) for warning in report.get("warnings", [])]
    cause = done.stderr.partition("×")[2].partition("\npassed over")[0] or done.stderr
    error = place.prose(cause) if done.returncode == 2 else ""
    damages = [r["worst"] for r in report.get("results", [])] + [r["damage"] for r in report.get("point_results", [])]
    worst = damages[-1] if damages else None
    return Outcome(done.returncode, done.stdout + done.stderr, error, warnings, worst, report.get("checks") or {})


def holds(pattern: str, *texts: str) -> bool:
    return any(re.search(pattern, text, re.IGNORECASE) for text in texts)


def answers(step: Step, got: Outcome) -> dict[str, bool]:
    """Each answer that the step would accept, and whether it was given. One is enough."""
    found = {}
    if "right" in step:
        passes = got.checks.get("passed", 0) > 0 and not got.checks["failed"] and not got.checks["skipped"]
        found["its checks to pass"] = got.status == 0 and passes
    for value in step.get("worst", []):
        is_close = got.worst is not None and math.isclose(got.worst, value, rel_tol=step.get("within", 1e-5))
        found[f"{value:.6g}"] = got.status == 0 and is_close
    if "says" in step:
        found[f"a warning or an error with /{step['says']}/"] = holds(step["says"], got.error, *got.warnings)
    if "refuses" in step:
        found[f"an error with /{step['refuses']}/"] = holds(step["refuses"], got.error)
    return found


def shortfall(step: Step, place: Place) -> str | None:
    """Why the step does not hold, if it does not."""
    if unknown := step.keys() - ACTIONS - EXPECTATIONS:
        raise ValueError(f"unknown keys: {sorted(unknown)}")
    prepare(step, place)
    if "python" in step:
        done = place.call(
            [sys.executable, str(IN_PYTHON), step["python"]], {"PYTHONPATH": str(ROOT.resolve() / "python")}, None
        )
        if done.returncode == 0 and done.stdout.endswith("holds\n"):
            return None
        causes = re.findall(r"^(?:[\w.]*Error\b|error:| *×).*", done.stderr, flags=re.MULTILINE)
        return f"Python ends with {done.returncode}. {' '.join(causes[-2:])}".strip()
    kept = {name: (place.here / name).read_bytes() for name in step.get("keeps", [])}
    got = run(step, place)
    accepted = answers(step, got)
    if got.status not in (0, 1, 2):
        return f"it crashes, or does not end: {got}"
    if accepted and not any(accepted.values()):
        return f"expected {' or '.join(accepted)}; got {got}"
    if "quiet" in step and (got.status or got.warnings):
        return f"expected exit 0 and no warning; got {got}"
    if "never" in step and (got.status or holds(step["never"], *got.warnings)):
        return f"expected exit 0 and no warning with /{step['never']}/; got {got}"
    for pattern in step.get("prints", []):
        if not holds(pattern, got.printed):
            return f"/{pattern}/ is not printed"
    for name, content in kept.items():
        if not (place.here / name).exists() or (place.here / name).read_bytes() != content:
            return f"{name} was written over"
    return None


@unittest.skipUnless(sys.platform == "linux", "the scenarios use /proc and flock")
class Accidents(unittest.TestCase):
    def play(self, steps: list[Step]) -> None:
        with tempfile.TemporaryDirectory() as temporary:
            place = Place(Path(temporary).resolve())
            copy_studies(FOLDER / "inputs", place.here)
            for file in place.here.iterdir():
                os.utime(file, (1e9, 1e9))  # So that any later write has another date, however coarse the clock.
            for number, step in enumerate(steps, 1):
                if why := shortfall(step, place):
                    self.fail(f"step {number}: {why}")


# A test for each scenario, so that `-k` can choose among them.
for name, steps in tomllib.loads((FOLDER / "scenarios.toml").read_text(encoding="utf-8")).items():
    setattr(Accidents, f"test_{name.replace('-', '_')}", partialmethod(Accidents.play, steps))
