"""Writes python/dommage/commands.pyi from the declarations. Run as `make stubs`."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from dommage import _native

STUBS = Path(__file__).parents[1] / "python/dommage/commands.pyi"
HEAD = """# Generated from the keyword declarations by `make stubs`.

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from dommage import Concept, Field, Result, Table

__all__ = {names}

def _F(**keywords: Any) -> dict[str, Any]: ...
"""
TYPES = {
    "real": "float",
    "integer": "int",
    "text": "str",
    "concept": "Concept",
    "factor": "Mapping[str, Any]",
    "any": "Any",
}


def annotation(name: str, forms: list[dict[str, Any]]) -> str:
    choices = dict.fromkeys(choice for form in forms for choice in form["choices"])
    types = ["PathLike[str]"] * (name == "FICHIER")
    for form in forms:
        one = TYPES.get(form["type"]) or f"Literal{list(choices)}"
        many = "ArrayLike" if one in ("float", "int") else f"Sequence[{one}]"
        types += [one] + [many] * form["is_many"] + ["float"] * form["takes_real"]
    return "Any" if "Any" in types else " | ".join(dict.fromkeys(types))


def stub(declaration: dict[str, Any]) -> str:
    parameters = [
        f"{name}: {annotation(name, forms)}" + ("" if forms[0]["is_required"] else " | None = None")
        for name, forms in declaration["keywords"].items()
    ]
    parameters += ["**others: Any"] * declaration["takes_others"]
    # A command that may return several kinds of concept says Concept, and one that returns none may give a number.
    returns = declaration["returns"] if declaration["returns"] not in (None, "Concept") else "Any"
    return f"def {declaration['name']}(*, {', '.join(parameters)}) -> {returns}: ...\n"


def stubs() -> str:
    declarations = json.loads(_native.declarations())
    text = HEAD.format(names=["_F", *(declaration["name"] for declaration in declarations)])
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(STUBS)]
    return subprocess.run(
        command, input=text + "".join(map(stub, declarations)), capture_output=True, text=True, check=True
    ).stdout


if __name__ == "__main__":
    STUBS.write_text(stubs())
