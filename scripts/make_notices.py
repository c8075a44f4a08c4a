"""Writes THIRD-PARTY-NOTICES.txt from the crates of Cargo.lock. Run as `python3 -m scripts.make_notices`.

Cargo downloads the crates of every system for this, and compiles nothing.
"""

import json
import re
import subprocess
import textwrap
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
NOTICES = ROOT / "THIRD-PARTY-NOTICES.txt"
TARGETS = [
    "x86_64-unknown-linux-gnu",
    "aarch64-unknown-linux-gnu",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
    "x86_64-pc-windows-gnu",
]
LICENCE_FILE = re.compile("(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
#: The crate that holds HDF5's sources. It has no SPDX expression, and its licence is not at its top.
HDF5 = "hdf5-metno-src"
HDF5_LICENCE = "LicenseRef-HDF5"
HDF5_FILES = ["ext/hdf5/COPYING", "ext/hdf5/COPYING_LBNL_HDF5"]

HEAD = """Third-party notices of dommage

The program and the native module of the Python package hold the work of others:

- The HDF5 library, from the crate hdf5-metno-src, with the changes that
  dommage's build.rs makes to it.
- Rust's standard library, copyright The Rust Project Contributors, under
  MIT OR Apache-2.0. See LICENSE-MIT and LICENSE-APACHE for those terms.
- The crates below, with any C or assembly that they have. Some are only in the
  native module, or only on one of Linux, macOS and Windows.

scripts/make_notices.py generates this file."""
SHIPPED = "Crates and their licences"
OTHERS = "Other crates of Cargo.lock, for building, for tests, or unused"
RULE = "=" * 80

#: A name and a version.
Crate = tuple[str, str]


def cargo(command: str, *arguments: str) -> str:
    line = ["cargo", command, "--locked", *arguments]
    return subprocess.run(line, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


def locked() -> set[Crate]:
    """The crates of Cargo.lock, without our own."""
    packages = tomllib.loads((ROOT / "Cargo.lock").read_text(encoding="utf-8"))["package"]
    return {(package["name"], package["version"]) for package in packages if "source" in package}


def linked(*arguments: str) -> set[Crate]:
    """The crates that are linked in. `cargo metadata` would add those of features that are off."""
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", "--color=never", *arguments)
    return set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE)) & locked()


def licence(package: dict[str, Any]) -> str:
    if package["name"] == HDF5:
        return HDF5_LICENCE
    if not package["license"]:
        raise SystemExit(f"{package['name']} names no licence")
    # A slash is Cargo's old way to write OR.
    return re.sub(" */ *", " OR ", package["license"])


def texts(package: dict[str, Any]) -> list[str]:
    folder = Path(package["manifest_path"]).parent
    if package["name"] == HDF5:
        paths = [folder / name for name in HDF5_FILES]
    else:
        paths = [path for path in folder.iterdir() if path.is_file() and LICENCE_FILE.match(path.name)]
    paths.sort(key=lambda path: path.name)
    found = [path.read_text(encoding="utf-8") for path in paths]
    # A symbolic link may have been published as a file that holds only its target.
    return [text for text in found if not text.startswith("../")] or [missing_text(package)]


def missing_text(package: dict[str, Any]) -> str:
    """Stands for the licence file of a crate that was published without one."""
    if "MIT" not in licence(package).split(" OR "):
        raise SystemExit(f"{package['name']} has no licence file, and is not under the MIT licence")
    authors = ", ".join(author.split(" <")[0] for author in package["authors"])
    origin = f"By {authors or 'the authors of ' + package['repository']}."
    terms = (ROOT / "LICENSE-MIT").read_text(encoding="utf-8")
    terms = terms[terms.index("Permission") :]
    return f"{origin}\nPublished with no licence file, and used under the MIT licence:\n\n{terms}"


def section(title: str, body: str) -> str:
    heading = textwrap.fill(title, len(RULE), break_on_hyphens=False)
    lines = "\n".join(line.rstrip() for line in body.splitlines()).strip("\n")
    return f"{RULE}\n{heading}\n{RULE}\n\n{lines}"


def licence_sections(packages: Iterable[dict[str, Any]]) -> list[str]:
    """Each text once, under the crates that have it. Texts that differ only in their spacing are the same."""
    groups: dict[str, tuple[str, list[str]]] = {}
    for package in packages:
        name = f"HDF5 ({HDF5})" if package["name"] == HDF5 else package["name"]
        for text in texts(package):
            groups.setdefault(" ".join(text.split()), (text, []))[1].append(name)
    return [section(", ".join(dict.fromkeys(names)), text) for text, names in groups.values()]


def notices() -> str:
    metadata = json.loads(cargo("metadata", "--format-version=1"))
    packages = {(package["name"], package["version"]): package for package in metadata["packages"]}
    crates = linked("--workspace", *(f"--target={target}" for target in TARGETS))
    shipped = [packages[crate] for crate in sorted(crates)]
    sections = [
        HEAD,
        section(SHIPPED, "\n".join(f"{one['name']} {one['version']}: {licence(one)}" for one in shipped)),
        *licence_sections(sorted(shipped, key=lambda package: package["name"] != HDF5)),
        # With these, a test can tell a new crate in Cargo.lock without downloading it.
        section(OTHERS, "\n".join(f"{name} {version}" for name, version in sorted(locked() - crates))),
    ]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    NOTICES.write_text(notices(), encoding="utf-8", newline="\n")
