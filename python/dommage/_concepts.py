"""What the commands return."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from dommage._messages import Error
from dommage._native import Handle
from dommage._samples import as_samples

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Concept:
    """What a command returns. It has the methods that it has in a study, such as `Absc()` or `EXTR_TABLE()`."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    @property
    def name(self) -> str:
        return self._handle.name()

    # It has items by key, but is no sequence.
    __iter__ = None

    def __repr__(self) -> str:
        return f"<{self.name}, {self._handle.noun()}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> Concept:
        """A copy of some keywords names the same concepts."""
        return self

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not name.isidentifier():
            raise AttributeError(name)
        try:
            member = self._handle.evaluate(f"x.{name}", (), {})
        except Error as error:
            raise AttributeError(f"{self!r} has no {name}") from error
        if name in ("Absc", "Ordo", "Valeurs"):
            return lambda *arguments, **keywords: as_samples(member(*arguments, **keywords))
        return member

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """A function of one parameter also takes an array, and gives one."""
        if len(arguments) == 1 and getattr(arguments[0], "ndim", 0) == 1 and not keywords:
            import numpy as np

            return np.array(self._handle.evaluate("[x(value) for value in a[0]]", arguments, {}))
        return self._handle.evaluate("x(*a, **k)", arguments, keywords)

    def __getitem__(self, key: Any) -> Any:
        return self._handle.evaluate("x[a[0]]", (key,), {})


@dataclass(frozen=True)
class HotSpot:
    """A place where a field is worst. `side` is the face of a shell, or the section point of a beam."""

    value: float
    place: str
    side: str | None
    groups: list[str]
    coordinates: list[float]

    def __getitem__(self, key: str) -> Any:
        """As in the JSON summary."""
        return vars(self)[key]


class Field(Concept):
    def __add__(self, other: Field) -> Field:
        return self._handle.evaluate("x + a[0]", (other,), {})

    def __mul__(self, factor: float) -> Field:
        return self._handle.evaluate("x * a[0]", (factor,), {})

    __rmul__ = __mul__

    @property
    def components(self) -> list[str]:
        return self._handle.components()

    def values(self, component: str) -> NDArray[np.float64]:
        """At nodes, one for each node of the mesh, and NaN where it has none. Else one for each of its points."""
        return self._handle.values(component)

    @property
    def coordinates(self) -> NDArray[np.float64]:
        """A row for each of the values."""
        return self._handle.coordinates().reshape(-1, 3)

    @property
    def summary(self) -> dict[str, Any]:
        """For the field of a CALC_FATIGUE, its entry in the JSON summary's `results`."""
        results = json.loads(self._handle.summary())["results"]
        if not results:
            raise Error(f"{self.name} was not made by CALC_FATIGUE, so it has no summary and no hot spot", "field")
        return results[0]

    @property
    def hot_spots(self) -> list[HotSpot]:
        """One for each separate peak, the worst first."""
        return [HotSpot(**spot) for spot in self.summary["hot_spots"]]


class Table(Concept):
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: tuple[str, int]) -> Any: ...
    def __getitem__(self, key: str | tuple[str, int]) -> Any:
        """A column, in which an empty cell is NaN, or None among text; or one cell, with rows counted from 1."""
        return self._handle.column(key) if isinstance(key, str) else super().__getitem__(key)

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Every column, as `pandas.DataFrame` takes them."""
        return {name: self[name] for name in self._handle.columns()}


class Result(Concept):
    @property
    def mesh(self) -> Concept:
        return Concept(self._handle.part_of_result(False))

    @property
    def model(self) -> Concept:
        return Concept(self._handle.part_of_result(True))


def wrap(handle: Handle) -> Concept:
    return {"Field": Field, "Table": Table, "Result": Result}.get(handle.class_name(), Concept)(handle)
