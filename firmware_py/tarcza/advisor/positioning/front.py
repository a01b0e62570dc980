"""Which end of the train leads, and how far that end is from the antenna."""

from tarcza._core import Fusion
from tarcza.domain.railway import Cab
from tarcza.domain.vehicle import Vehicle

# Just over 40 km/h. A train that runs faster is taken to be driven from its leading cab, not propelled.
_PROPELLING_MS = 12.0
_SIGNS = {"A": 1, "B": -1}


class Front:
    """`reach_m` is how much further the leading end may be: a train that backs leads with its far end, and
    one that may have turned round unseen, with either cab.
    """

    def __init__(self, fusion: Fusion, vehicle: Vehicle, cab: Cab, leading_cab: Cab | None = None) -> None:
        self._fusion = fusion
        self._offsets_m = {"A": vehicle.antenna_to_cab_a_m, "B": vehicle.antenna_to_cab_b_m}
        self._length_m = self.offset_m = self.reach_m = 0.0
        self.driven_from, self.is_cab_lost = cab, False
        self.cab, self._is_against_driver = leading_cab or cab, False
        self._lead_with(self.cab)

    @property
    def knows_cab(self) -> bool:
        """Whether the driver or the wheels have said which cab leads."""
        return self._fusion.leading_cab != 0

    @property
    def may_be_either_cab(self) -> bool:
        return self.is_cab_lost or self._is_against_driver

    def set_length(self, length_m: float) -> None:
        self._length_m = length_m
        self._lead_with(self.cab)

    def drive_from(self, cab: Cab) -> None:
        self.driven_from, self.is_cab_lost, self._is_against_driver = cab, False, False
        self._lead_with(cab)
        self._fusion.leading_cab = _SIGNS[cab]

    def turn_round(self, is_against_driver: bool = False) -> None:
        """A train that leaves away from the cab just named is being backed, or was not facing as thought."""
        self._is_against_driver = is_against_driver and self.cab == self.driven_from
        self._lead_with("B" if self.cab == "A" else "A")
        self._fusion.leading_cab *= -1

    def doubt_cab(self) -> None:
        """The driver may not have set the cab: the odometer's direction says nothing until the train runs."""
        self._fusion.leading_cab = 0

    def lose_cab(self) -> None:
        """Until the driver or the wheels say which cab leads."""
        self.is_cab_lost = True
        self.doubt_cab()
        self._lead_with(self.cab)

    def note_running_forward(self) -> None:
        """An odometer that tells direction knows which cab leads, whether or not the driver has said."""
        fusion = self._fusion
        if fusion.wheel_direction != fusion.leading_cab and fusion.wheel_direction and fusion.speed_ms > 0:
            fusion.leading_cab, self.is_cab_lost = fusion.wheel_direction, False
            self._lead_with("A" if fusion.wheel_direction > 0 else "B")
        if self.driven_from != self.cab and fusion.speed_ms > _PROPELLING_MS:
            if self._is_against_driver and not fusion.wheel_direction:
                self.cab = self.driven_from
                self.lose_cab()
            self.driven_from, self._is_against_driver = self.cab, False
            self._lead_with(self.cab)

    def _lead_with(self, cab: Cab) -> None:
        self.cab = cab
        self.offset_m = self._offsets_m[cab]
        beyond_m = self._length_m - sum(self._offsets_m.values())
        self.reach_m = 0.0 if cab == self.driven_from else max(0.0, beyond_m)
        if self.may_be_either_cab:
            self.reach_m += abs(self._offsets_m["A"] - self._offsets_m["B"])
