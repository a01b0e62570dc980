"""Arguments and checks of them that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tarcza.domain.errors import InputError


def number_between(lowest: float, highest: float) -> Callable[[str], float]:
    """Takes a decimal comma too."""

    def read(text: str) -> float:
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not lowest <= value <= highest:
            raise argparse.ArgumentTypeError(f"expected a number from {lowest} to {highest}, found {text!r}")
        return value

    return read


def add_show_action(actions: "argparse._SubParsersAction[Any]", kind: str) -> None:
    """`show FILE`, for a signed file of that kind."""
    show = actions.add_parser("show", help=f"list what a {kind} file holds")
    show.add_argument(kind, type=Path, metavar=kind.upper())
    show.add_argument("--key", type=Path, action="append", help="check the signature with this key or folder")
    show.add_argument("--json", action="store_true", help="print JSON")


def refuse_overwriting(output: Path | None, what: str, *inputs: Path | None) -> None:
    if output and output.resolve() in (path.resolve() for path in inputs if path):
        raise InputError(f"is one of the inputs: choose another name for the {what}", output)
