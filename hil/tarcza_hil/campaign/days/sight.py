"""When nothing that the unit has been given can show which line the train is on."""

import math
from collections import deque
from collections.abc import Collection

from tarcza.simulation.physics import TrainModel
from tarcza_hil.campaign.days.network import Network
from tarcza_hil.campaign.days.plan import Trip

_BLINDING_FAULTS = frozenset(("tunnel", "frozen", "jamming", "spoof_jump", "spoof_drift"))
# For fixes to settle after a fault, and to show one line rather than another.
_TELLING_S = 8.0
# The unit remembers no more of the track than this.
_RETRACED_M = 2000.0


class Sight:
    """The line `is_hidden` from a turn that the unit has no route for, until true fixes show it."""

    def __init__(self, network: Network) -> None:
        self.is_hidden = False
        self._network = network
        self._turns_m: deque[float] = deque()
        self._unclear_t = 0.0
        self._unclear_m = -math.inf
        self._retraced_m: list[float] = []

    def begin(self, trip: Trip) -> None:
        self.is_hidden &= trip.route is None
        self._turns_m = deque(sorted(trip.untold_m + ([] if trip.route else self._retraced_m)))
        self._retraced_m = []

    def turn_round(self, turn_m: float) -> None:
        """The unit can only take a train to go back the way it seemed to come."""
        self._retraced_m = [at_m for at_m in (turn_m - self._unclear_m,) if at_m < _RETRACED_M]
        self._unclear_m = -math.inf

    def turns_before(self, along_m: float) -> bool:
        """Whether such a turn lies between the last look and that place."""
        return bool(self._turns_m) and self._turns_m[0] <= along_m

    def look(self, t: float, train: TrainModel, faults: Collection[str], is_on: bool) -> None:
        while self.turns_before(train.front_m):
            self._turns_m.popleft()
            self.is_hidden, self._unclear_t = True, t
        if not self.is_hidden:
            return
        if (
            is_on
            and _BLINDING_FAULTS.isdisjoint(faults)
            and self._network.is_apart(train.course, train.front_m)
        ):
            self.is_hidden = t - self._unclear_t < _TELLING_S
        else:
            self._unclear_t, self._unclear_m = t, train.front_m
