"""Prints the table of docs/validation.md: each study's counts, and its largest relative differences.

Run as `python3 -m scripts.validation DOMMAGE PATH...`.
"""

import re
import subprocess
import sys
from pathlib import Path

COMPARISON = re.compile(r"(\S+) +\S+ +\S+ +(\S+) % +\S+ % +(?:OK|NOOK)")
COUNTS = re.compile(r"^  (.*): (\d+) OK, (\d+) NOOK, (\d+) SKIP$", re.MULTILINE)


def largest(differences: list[float]) -> str:
    return f"{max(differences):.1e} %" if differences else "-"


def main() -> None:
    output = subprocess.run([sys.argv[1], "test", *sys.argv[2:]], capture_output=True, text=True).stdout
    print("| case | passed | failed | skipped | from Code_Aster's value | from the reference |")
    print("| --- | --- | --- | --- | --- | --- |")
    for case in output.split("\n\n"):
        for name, passed, failed, skipped in COUNTS.findall(case):
            found = [(source == "NON_REGRESSION", float(percent)) for source, percent in COMPARISON.findall(case)]
            recorded, reference = (largest([gap for kind, gap in found if kind == wanted]) for wanted in (True, False))
            label = "/".join(Path(name).with_suffix("").parts[-2:])
            print(f"| {label} | {passed} | {failed} | {skipped} | {recorded} | {reference} |")


if __name__ == "__main__":
    main()
