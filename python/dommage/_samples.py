"""The abscissae or the ordinates of a function."""

from collections.abc import Callable
from typing import Any


class Samples(list[float]):
    """A list whose arithmetic is that of a NumPy array.

    Code_Aster gives an array, where `3 * y` scales the values and `y + y` adds them. Scripts for this package also take
    it for a list, and compare it with one or append to it. This serves both; `numpy.asarray` makes a plain array.
    """

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return Samples(super().__getitem__(key))
        return (
            super().__getitem__(key)
            if hasattr(type(key), "__index__") and not getattr(key, "ndim", 0)
            else _array(self)[key]
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(_array(self), name)


def _array(samples: Samples) -> Any:
    import numpy as np

    return np.array(samples)


def _as_in_numpy(operator: str) -> Callable[..., Any]:
    return lambda samples, *other: getattr(_array(samples), f"__{operator}__")(*other)


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    setattr(Samples, f"__{_name}__", _as_in_numpy(_name))
    setattr(Samples, f"__r{_name}__", _as_in_numpy(f"r{_name}"))
    setattr(Samples, f"__i{_name}__", _as_in_numpy(_name))
for _name in ("neg", "pos", "abs", "lt", "le", "gt", "ge"):
    setattr(Samples, f"__{_name}__", _as_in_numpy(_name))


def as_samples(points: Any) -> Any:
    """What `Absc()`, `Ordo()` or `Valeurs()` gave, with each array as samples."""
    if isinstance(points, tuple):
        return [as_samples(part) for part in points]
    return Samples(points.tolist()) if hasattr(points, "tolist") else points
