"""Runs the acceptance cases, which are kept outside the repository because some are under the GPL.

Run as `python3 -m scripts.acceptance DOMMAGE FOLDER`. FOLDER holds `cases` and `upstream`.
"""

import ast
import csv
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

# The folders of `cases` whose subjects are finished. The others describe what is still to be built.
FINISHED = (
    "commands",
    "current",
    "durability",
    "extensions",
    "fields",
    "non-periodic",
    "periodic",
    "spectral",
    "structures",
    "uniaxial",
    "workflows",
)
# Absolute, since a judge runs Python in other folders.
PACKAGE = Path(__file__).resolve().parents[1] / "python"
FATIGUE_COMMANDS = {"CALC_FATIGUE", "POST_FATIGUE", "POST_FATI_ALEA"}
REQUIRED = {"TYPE_CALCUL", "OPTION", "CHARGEMENT", "HISTOIRE", "COMPTAGE", "CRITERE", "RESULTAT", "PROJECTION"}


def dommage(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.argv[1], *arguments], capture_output=True, text=True)


def require(holds: bool, what: str, details: str = "") -> None:
    print("ok    " if holds else "FAILED", what)
    if not holds:
        sys.exit(details or 1)


def recorded_cases(cases: Path) -> None:
    for name in FINISHED:
        done = dommage("test", cases / name)
        totals = done.stdout.splitlines()[-1]
        require(done.returncode == 0 and totals.endswith(" 0 skipped"), f"{name}: {totals}", done.stdout)


def judged(judge: Path, folder: Path, *options: str) -> None:
    command = [sys.executable, str(judge), sys.argv[1], str(folder), *options]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(PACKAGE)}, capture_output=True, text=True)
    verdict = f"{folder.name}, by {judge.name}: {done.stdout.splitlines()[-1]}"
    require(done.returncode == 0, verdict, done.stdout + done.stderr)


def field_reports(cases: Path) -> None:
    for name in ("field-reports", "field-reports-2", "everyday"):
        judged(cases / "field-reports" / "judge.py", cases / name)
    judged(cases / "everyday" / "judge_check.py", cases / "everyday")


def accidents(cases: Path) -> None:
    judged(cases / "accidents" / "judge.py", cases / "accidents", "--python", sys.executable)


def validation_suite(upstream: Path) -> None:
    for row in csv.DictReader((upstream / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t"):
        done = dommage("test", upstream / f"{row['case']}.export")
        expected = f"{row['passed']} passed, {row['failed']} failed, {row['skipped']} skipped"
        require(done.stdout.splitlines()[-1] == expected, f"{row['case']}: {expected}", done.stdout + done.stderr)
    for path in sorted((upstream / "med").iterdir()):
        done = dommage("info", path)
        require(done.returncode == 0, f"info {path.name}", done.stderr)


def corpus(upstream: Path, scratch: Path) -> None:
    with tarfile.open(upstream / "corpus.tar.gz") as archive:
        archive.extractall(scratch)
    files = list(scratch.rglob("*.comm"))
    done = dommage("check", "--format", "short", *files)
    require(done.returncode == 0 and ": error:" not in done.stdout, f"no error in {len(files)} files", done.stdout)


def mistakes(source: bytes) -> Iterator[bytes]:
    """The file with each keyword of its fatigue commands misspelt, given a wrong word, or left out."""
    lines, seen = source.splitlines(keepends=True), set()
    for call in ast.walk(ast.parse(source)):
        if not (isinstance(call, ast.Call) and getattr(call.func, "id", "") in FATIGUE_COMMANDS):
            continue
        for keyword in (node for node in ast.walk(call) if isinstance(node, ast.keyword) and node.arg):
            word = keyword.value.value if isinstance(keyword.value, ast.Constant) else None
            if (keyword.arg, word) not in seen:
                seen.add((keyword.arg, word))
                start = sum(map(len, lines[: keyword.lineno - 1])) + keyword.col_offset
                end = sum(map(len, lines[: (keyword.end_lineno or 0) - 1])) + (keyword.end_col_offset or 0)
                yield source[: start + 2] + b"Q" + source[start + 2 :]
                if isinstance(word, str) and not (keyword.arg or "").startswith(("GROUP_", "MAILLE", "NOEUD")):
                    yield source[: end - 1] + b"Q" + source[end - 1 :]
                if keyword.arg in REQUIRED:
                    yield source[:start] + f"{keyword.arg}=None".encode() + source[end:]


def planted_mistakes(upstream: Path, scratch: Path) -> None:
    texts = [text for path in (upstream / "suite").glob("*.comm") for text in mistakes(path.read_bytes())]
    files = [scratch / f"planted_{number}.comm" for number in range(len(texts))]
    for path, text in zip(files, texts, strict=True):
        path.write_bytes(text)
    lines = dommage("check", "--format", "short", *files).stdout.splitlines()
    caught = {line.split(":")[0] for line in lines if ": error:" in line}
    require(len(caught) == len(files) > 0, f"{len(caught)} of {len(files)} planted mistakes are caught")


def main() -> None:
    folder = Path(sys.argv[2])
    recorded_cases(folder / "cases")
    field_reports(folder / "cases")
    accidents(folder / "cases")
    validation_suite(folder / "upstream")
    with tempfile.TemporaryDirectory() as scratch:
        corpus(folder / "upstream", Path(scratch))
        planted_mistakes(folder / "upstream", Path(scratch))


if __name__ == "__main__":
    main()
