"""The words that the rest of the model is built from."""

import functools
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal
from zoneinfo import ZoneInfo

LOCAL_ZONE = ZoneInfo("Europe/Warsaw")

# N is track 1, normally run with rising km; P is track 2. None, where allowed, is "any" or "not known".
Track = Literal["N", "P"]
Cab = Literal["A", "B"]
# PLK publishes a line speed for each of these.
TrainKind = Literal["multiple_unit", "coaches", "freight"]


class Direction(StrEnum):
    RISING = "rising"
    FALLING = "falling"

    @functools.cached_property
    def sign(self) -> int:
        return 1 if self is Direction.RISING else -1

    @property
    def opposite(self) -> "Direction":
        return Direction.FALLING if self is Direction.RISING else Direction.RISING


@dataclass(frozen=True, slots=True)
class Source:
    """Where a figure came from. `file` is a name relative to the recipe, never a machine's path."""

    file: str
    row: int | None = None
    note: str = ""

    def __str__(self) -> str:
        place = self.file if self.row is None else f"{self.file}, row {self.row}"
        return f"{place} ({self.note})" if self.note else place
