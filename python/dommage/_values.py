"""The values of keywords that are neither numbers, text, lists nor dicts."""

import inspect
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dommage._concepts import Concept


def _arity(function: Any) -> int:
    if isinstance(function, np.ufunc):
        return function.nin
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return 1
    return sum(
        parameter.default is parameter.empty and parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        for parameter in parameters
    )


def plain(value: Any) -> tuple[str, Any]:
    """A form that the native module knows, and the value in that form."""
    if isinstance(value, Concept):
        return "value", value._handle
    if isinstance(value, os.PathLike):
        return "value", os.fspath(value)
    if isinstance(value, Mapping):
        return "value", dict(value)
    if np.ma.is_masked(value):
        raise TypeError("a keyword cannot take an array with masked values")
    if hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value)
        if array.ndim and array.dtype.kind in "fiu":
            return "reals" if array.dtype.kind == "f" else "integers", np.require(array, np.float64, ["C", "A", "E"])
        if array.dtype.kind in "fiubUO":
            return "value", array.tolist()
    elif callable(value):
        return "function", _arity(value)
    elif isinstance(value, Iterable) and not isinstance(value, set | frozenset | bytes):
        return "value", list(value)
    raise TypeError(f"a keyword cannot take this {type(value).__name__}")
