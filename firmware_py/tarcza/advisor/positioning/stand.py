"""What has happened where the train now stands, and so is meant for the run to come."""

import math
from typing import Literal

from tarcza._core import MOST_ROLLBACK_M, Fusion

Happening = Literal["cab named", "route chosen", "route given up", "track chosen", "saved"]


class Stand:
    def __init__(self, fusion: Fusion) -> None:
        self._fusion = fusion
        self._noted_at_m: dict[Happening, float] = {}
        self._seen_running_at_m = 0.0

    def note(self, what: Happening) -> None:
        self._noted_at_m[what] = self._fusion.travelled_m

    def note_running_forward(self) -> None:
        self._seen_running_at_m = self._fusion.travelled_m

    def travelled_since_m(self, what: Happening) -> float:
        return self._fusion.travelled_m - self._noted_at_m.get(what, -math.inf)

    def has_seen(self, what: Happening) -> bool:
        """The train has moved by no more than a rollback since."""
        return self.travelled_since_m(what) < MOST_ROLLBACK_M

    def is_untried(self, what: Happening) -> bool:
        """The train may have moved since, but no fixes have shown it running forward."""
        return self._seen_running_at_m - self._noted_at_m.get(what, -math.inf) <= MOST_ROLLBACK_M
