"""Which of the places being followed the train is presumed to be at, going by how well the fixes fit each.

Its route is expected, or else the line that it was on. Another is presumed too while the fixes favour it.
"""

import math
from dataclasses import dataclass

from tarcza._core import CORRIDOR_M, Fusion, Tracker
from tarcza.advisor.path import Path
from tarcza.advisor.positioning.ways import CLEARLY_NEARER_M, FAVOURED_BY_M, Place

# Less than the space between two tracks, and more than the smoothed fixes shake.
_LEVEL_M = 3.0
# Two sigmas of an ordinary fix.
_RIGHT_ON_M = 8.0
# One stray fix changes nothing.
_PROVEN_AFTER_S = 2.0
# A station's tracks lie anywhere between the centre lines, so there the fixes must be this much clearer.
_STATION_FACTOR = 2
# Two lines that have come level meet within this distance, if they meet at all.
_JOINING_M = 500.0
_SAME_TRACK_KM = 0.1


@dataclass(slots=True, eq=False)
class Follower:
    """`fitted_t` is when the fixes last allowed it, and `level_t` when they last did not favour it.

    It `is_followed` if the fixes lay right on it when they could last tell it from what is expected. One that
    has ceased to be presumed, as its line came together with another, `was_taken` for a while.
    """

    path: Path
    tracker: Tracker
    renew_at_m: float
    fitted_t: float
    is_expected: bool = True
    is_favoured: bool = False
    level_t: float = -math.inf
    taken_until_m: float = -math.inf
    is_followed: bool = False

    @property
    def is_presumed(self) -> bool:
        return self.is_expected or self.is_favoured

    @property
    def line_id(self) -> str:
        return self.path.span_at(self.tracker.along_m).line.id

    @property
    def is_in_station(self) -> bool:
        return self.path.is_in_station(self.tracker.along_m)

    def was_taken(self, travelled_m: float) -> bool:
        return travelled_m < self.taken_until_m

    @property
    def place(self) -> Place:
        return Place(
            self.path, self.tracker.along_m, self.tracker.offset_m, self.renew_at_m, self.is_expected
        )

    @property
    def is_on_the_map(self) -> bool:
        along_m = self.tracker.along_m
        return -CORRIDOR_M <= along_m <= self.path.length_m + CORRIDOR_M and not self.path.is_in_hole(along_m)

    @property
    def way_ahead(self) -> tuple[object, ...]:
        """Equal for two followers that have come to say the same."""
        along_m = self.tracker.along_m
        here = self.path.span_at(along_m)
        lines = dict.fromkeys(
            (span.line.id, span.direction) for span in self.path.spans if span.end_m >= here.end_m
        )
        return round(here.km_at(along_m), 1), self.path.route is None, *lines

    def shares_line_with(self, other: "Follower") -> bool:
        own_m, other_m = self.tracker.along_m, other.tracker.along_m
        span, other_span = self.path.span_at(own_m), other.path.span_at(other_m)
        is_same_way = span.line.id == other_span.line.id and span.direction is other_span.direction
        return is_same_way and abs(span.km_at(own_m) - other_span.km_at(other_m)) < _SAME_TRACK_KM


def narrowed(t: float, followers: list[Follower], fitting: list[Follower]) -> list[Follower]:
    """Without those that have fitted clearly worse than another for a while, or that run the wrong way."""
    best_m = min(follower.tracker.offset_m for follower in fitting)
    allowed_m = best_m + CLEARLY_NEARER_M * _caution(followers[0])
    for follower in fitting:
        # A station's tracks may lie nearer another line. Only fixes right on that rule the expected one out.
        may_be_wide = best_m > _RIGHT_ON_M and follower.is_expected and follower.is_in_station
        if follower.tracker.offset_m <= allowed_m or may_be_wide:
            follower.fitted_t = t
    kept = [follower for follower in followers if t - follower.fitted_t < _PROVEN_AFTER_S]
    if any(follower.tracker.is_witnessed and follower.tracker.sense > 0 for follower in fitting):
        return [follower for follower in kept if follower.tracker.sense > 0] or kept
    return kept


def ranked(t: float, fusion: Fusion, followers: list[Follower], fitting: list[Follower]) -> list[Follower]:
    """The likeliest first. `fitting` are those among them that the last fix was matched to."""
    if not any(follower.is_expected for follower in followers):
        heir = min(fitting, key=lambda one: (not one.is_favoured, one.tracker.offset_m // FAVOURED_BY_M))
        heir.is_expected = True
    _find_favoured(t, fusion, followers, fitting)
    if on_route := next((one for one in followers if one.is_favoured and one.path.route), None):
        for follower in followers:
            stays = follower.is_presumed and follower.is_followed and follower is not on_route
            if follower.is_presumed and not follower.path.route:
                follower.taken_until_m = fusion.travelled_m + _JOINING_M
            follower.is_expected, follower.is_favoured = follower is on_route, stays
            follower.level_t = -math.inf if stays else t
    presumed = [one for one in fitting if one.is_presumed] or [one for one in followers if one.is_expected]
    best, leader = min(presumed, key=lambda follower: follower.tracker.offset_m), followers[0]
    if leader in presumed and leader.tracker.offset_m <= best.tracker.offset_m + _LEVEL_M:
        return followers
    return [best, *(follower for follower in followers if follower is not best)]


def _find_favoured(t: float, fusion: Fusion, followers: list[Follower], fitting: list[Follower]) -> None:
    expected_m = min((one.tracker.offset_m for one in fitting if one.is_expected), default=math.inf)
    margin_m = max(FAVOURED_BY_M, fusion.fix_error_m / 2) * _caution(followers[0])
    presumed: list[Follower] = []
    for follower in followers:
        gain_m = expected_m - follower.tracker.offset_m if follower in fitting else -math.inf
        rivals = (one for one in fitting if one is not follower and (one.is_expected or one.path.route))
        if (
            min((one.tracker.offset_m for one in rivals), default=math.inf) - follower.tracker.offset_m
            > margin_m
        ):
            follower.is_followed = follower.tracker.offset_m <= _RIGHT_ON_M
        needed_m = _LEVEL_M if follower.is_favoured else margin_m
        if follower.path.route:
            # A route that the train has left needs only to be level.
            needed_m = -_LEVEL_M
        elif follower.is_favoured and follower.is_followed:
            # A line that it was seen to be on must be beaten, as a station's track may stray from it.
            needed_m = -margin_m
        # The fixes cannot favour one way on from a fork that is still ahead.
        if follower.is_expected or gain_m <= needed_m or any(map(follower.shares_line_with, presumed)):
            follower.level_t = t
            if follower.is_favoured and not follower.is_expected:
                follower.taken_until_m = fusion.travelled_m + _JOINING_M
        follower.is_favoured = t - follower.level_t >= _PROVEN_AFTER_S
        if follower.is_presumed:
            presumed.append(follower)


def _caution(leader: Follower) -> float:
    return _STATION_FACTOR if leader.is_in_station else 1
