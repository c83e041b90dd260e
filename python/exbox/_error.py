"""Bad input, and what a user should know beside a result."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any


class Error(ValueError):
    """Bad input, or output that cannot be written. The message is the one that the command prints.

    `file`, `line` and `column` give the place, as far as there is one.
    """

    __module__ = "exbox"

    result: Any = None
    """The answer of `explain`, if only the writing of its model has failed."""

    def __init__(
        self, message: str, file: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message)
        self.file, self.line, self.column = file, line, column


class Notice(UserWarning):
    """Says which reading was taken where programs disagree. The command prints these on standard error."""

    __module__ = "exbox"


def notify(notices: Iterable[str]) -> None:
    """Warns of each notice, at the line that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("exbox."):
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=level)


def unsupported(feature: str, way_round: str) -> Error:
    """The refusal of something that exbox cannot state exactly."""
    return Error(f"{feature} is not supported: {way_round}")
