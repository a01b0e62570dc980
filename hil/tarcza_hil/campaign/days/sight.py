"""When nothing that the unit has been given can show which line the train is on."""

from collections import deque
from collections.abc import Collection

from tarcza.simulation.physics import TrainModel
from tarcza_hil.campaign.days.network import Network
from tarcza_hil.campaign.days.plan import Trip

_BLINDING_FAULTS = frozenset(("tunnel", "frozen", "jamming", "spoof_jump", "spoof_drift"))
# For fixes to settle after a fault, and to show one line rather than another.
_TELLING_S = 8.0


class Sight:
    """The line `is_hidden` from a turn that the unit has no route for, until true fixes show it."""

    def __init__(self, network: Network) -> None:
        self.is_hidden = False
        self._network = network
        self._turns_m: deque[float] = deque()
        self._unclear_t = 0.0

    def begin(self, trip: Trip) -> None:
        self.is_hidden &= trip.route is None
        self._turns_m = deque(trip.untold_m)

    def has_just_turned(self, train: TrainModel) -> bool:
        """Since the last look."""
        return bool(self._turns_m) and self._turns_m[0] <= train.front_m

    def look(self, t: float, train: TrainModel, faults: Collection[str], is_on: bool) -> None:
        while self.has_just_turned(train):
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
            self._unclear_t = t
