"""Whole studies, and reports."""

import json
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from dommage import _native
from dommage._concepts import Concept
from dommage._messages import Error

AnyPath = str | PathLike[str]


class UnknownName(Error, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class Outcome(Mapping[str, Any]):
    """What a study found. `outcome[name]` is any of its concepts, or another of its variables."""

    def __init__(self, run: _native.Run) -> None:
        self._run = run

    @property
    def summary(self) -> dict[str, Any]:
        """What `dommage run --json` writes."""
        return json.loads(self._run.summary())

    @property
    def outputs(self) -> list[Path]:
        return self._run.outputs()

    def __getitem__(self, name: str) -> Any:
        try:
            return self._run.variable(name)
        except Error as error:
            raise UnknownName(str(error), error.code) if error.code == "undefined_name" else error from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._run.names())

    def __len__(self) -> int:
        return len(self._run.names())


def _resources(threads: int | None, memory: int | str | None) -> tuple[int | None, int | None]:
    if threads is not None and not 1 <= threads <= 4096:
        raise ValueError(f"threads is from 1 to 4096, not {threads}")
    return threads, None if memory is None else _native.parse_size(str(memory))


def run(
    study: AnyPath,
    *,
    out: AnyPath | None = None,
    units: Mapping[int, AnyPath] | None = None,
    results: AnyPath | Iterable[AnyPath] | Mapping[str, AnyPath] = (),
    threads: int | None = None,
    memory: int | str | None = None,
    report: bool = False,
) -> Outcome:
    """Checks and runs a `.comm` or an `.export`, and writes its outputs, as `dommage run` does.

    `results` are the solver's MED files, perhaps by the name of each result. `memory` is in bytes, or such as "2G".
    A TEST_* that fails is counted in the summary, and is no error.
    """
    files: list[tuple[str | None, AnyPath]]
    if isinstance(results, Mapping):
        files = list(results.items())
    else:
        files = [(None, path) for path in ([results] if isinstance(results, str | PathLike) else results)]
    return Outcome(_native.run(study, out, list((units or {}).items()), files, *_resources(threads, memory), report))


def configure(*, threads: int | None = None, memory: int | str | None = None) -> None:
    """Sets what `--threads` and `--memory` do, for all that is computed from now on."""
    _native.configure(*_resources(threads, memory))


def write_report(path: AnyPath, *results: Concept) -> None:
    """Writes the HTML report of what CALC_FATIGUE, POST_FATIGUE and POST_FATI_ALEA have returned."""
    if not results or not all(isinstance(result, Concept) for result in results):
        raise TypeError("write_report takes a path, and then one or more fatigue results")
    _native.write_report(path, [result._handle for result in results])
