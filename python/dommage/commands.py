"""Code_Aster's commands, with their keywords: `from dommage.commands import *`.

Each function, its signature and its help are made from the declaration that the checker reads.
"""

import inspect
import json
from collections.abc import Callable
from typing import Any

from dommage import _native
from dommage._messages import assigned_name, caller, place


def _F(**keywords: Any) -> dict[str, Any]:
    """One occurrence of a factor keyword."""
    return keywords


def _command(declaration: dict[str, Any]) -> Callable[..., Any]:
    def command(**keywords: Any) -> Any:
        frame, _ = caller()
        return _native.call(declaration["name"], keywords, assigned_name(frame), place(frame))

    def parameter(name: str, forms: list[dict[str, Any]]) -> inspect.Parameter:
        default = inspect.Parameter.empty if forms[0]["is_required"] else None
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)

    parameters = [parameter(*keyword) for keyword in declaration["keywords"].items()]
    others = [inspect.Parameter("others", inspect.Parameter.VAR_KEYWORD)] * declaration["takes_others"]
    command.__name__ = command.__qualname__ = declaration["name"]
    command.__doc__ = declaration["help"]
    vars(command)["__signature__"] = inspect.Signature(parameters + others)
    return command


_COMMANDS = {declaration["name"]: _command(declaration) for declaration in json.loads(_native.declarations())}
globals().update(_COMMANDS)
__all__ = ["_F", *_COMMANDS]
