"""What outlasts a restart of the train's place. It is all in line km, so that any pack can read it."""

from dataclasses import dataclass

from tarcza.domain.railway import Cab
from tarcza.domain.route import Leg


@dataclass(frozen=True, slots=True)
class Progress:
    """The train has come to `km` of `line`, on leg number `leg` of the route with the id `route`."""

    route: str
    leg: int
    line: str
    km: float


@dataclass(frozen=True, slots=True)
class Whereabouts:
    """`trail` is the track under the train, run toward `leading_cab`. It is empty if the facing is unknown.

    `driven_from` is the other cab while the train may be propelled. `other_lines` share the trail's centre
    line, and the train may as well be on one of them.
    """

    leading_cab: Cab = "A"
    driven_from: Cab = "A"
    trail: tuple[Leg, ...] = ()
    progress: Progress | None = None
    other_lines: tuple[str, ...] = ()
    is_cab_lost: bool = False
