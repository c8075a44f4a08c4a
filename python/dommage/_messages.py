"""Errors, warnings, and where in the caller's script they belong."""

import dis
import functools
import os
import sys
import warnings
from types import CodeType, FrameType


class Error(Exception):
    """Why something could not be done. `code` is its kind, such as `unknown_keyword` or `med`."""

    def __init__(self, text: str, code: str = "data") -> None:
        super().__init__(text)
        self.code = code


class StudyWarning(UserWarning):
    """Something in the study or its data that may make a result wrong."""


def caller() -> tuple[FrameType, int]:
    """The nearest frame outside this package, and its level as `warnings` counts."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    return frame, level


@functools.lru_cache(maxsize=64)
def _targets(code: CodeType) -> dict[int, str]:
    """For each offset in some code, the variable that the next instruction stores into, if it does."""
    targets: dict[int, str] = {}
    start = 0
    for instruction in dis.get_instructions(code):
        if instruction.opname == "EXTENDED_ARG":
            continue
        if instruction.opname.startswith("STORE_") and instruction.opname != "STORE_ATTR" and instruction.argval:
            name = instruction.argval[0] if isinstance(instruction.argval, tuple) else instruction.argval
            targets |= dict.fromkeys(range(start, instruction.offset), str(name))
        start = instruction.offset
    return targets


def assigned_name(frame: FrameType) -> str | None:
    """The variable that takes the result of the call which a frame is making. Outputs are named after it."""
    return _targets(frame.f_code).get(frame.f_lasti)


def tell(printed: str, lines: list[str]) -> None:
    print(printed, end="")
    for line in lines:
        warnings.warn(
            line.split("warning: ", 1)[-1] if _is_of_call(line) else line, StudyWarning, stacklevel=caller()[1]
        )


def _is_of_call(line: str) -> bool:
    """Whether a warning is about the call being made, whose place `warnings` gives already."""
    return line.startswith(place(caller()[0]))


def place(frame: FrameType) -> str:
    return f"{os.path.basename(frame.f_code.co_filename)}, line {frame.f_lineno}"
