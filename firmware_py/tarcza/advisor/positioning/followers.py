"""The places where the train may be, each followed along its own path until the fixes rule it out."""

import math
from collections.abc import Iterable
from dataclasses import replace

from tarcza._core import CORRIDOR_M, MOST_ROLLBACK_M, WIDE_CORRIDOR_M, Fusion, Match, Tracker
from tarcza.advisor.positioning.ranking import Follower as Follower
from tarcza.advisor.positioning.ranking import narrowed, ranked
from tarcza.advisor.positioning.trail import branched_from, turned_place, with_trail
from tarcza.advisor.positioning.ways import (
    BEARING_REACH_M,
    CLEARLY_NEARER_M,
    FAVOURED_BY_M,
    Place,
    Probe,
    Ways,
    may_be_wide,
    probe_on,
)

MAX_FOLLOWERS = 12
ROLLBACK_M = float(MOST_ROLLBACK_M)
# About the length of a set of points.
_LOOK_AROUND_EVERY_M = 30.0
# Lines this near may be joined by a crossover that no map shows.
_ALONGSIDE_M = 20.0
# A fix is at most some seconds old.
_FIX_BEHIND_M = 150.0
# The slowest receivers.
_FIXES_EVERY_S = 1.0


class Followers:
    """`all` has the likeliest first. `lead_m`, where asked for, is from the antenna to the train's front."""

    def __init__(self, fusion: Fusion, ways: Ways) -> None:
        self.all: list[Follower] = []
        self.ways = ways
        self._fusion = fusion
        self._looked_at_m = self._fix_t = 0.0

    def start(self, t: float, places: Iterable[Place], bound_m: float, is_sure: bool) -> None:
        def tracker(place: Place) -> Tracker:
            return Tracker(
                self._fusion, place.path.polyline, t, place.along_m, bound_m, place.offset_m, is_sure
            )

        self.all = [
            Follower(place.path, tracker(place), place.renew_at_m, t, place.is_expected) for place in places
        ]
        self._replace(t, self.all)

    def add_fix(self, t: float) -> int:
        """The best Match of any follower. One that fits badly while another fits well is dropped."""
        unseen_s, self._fix_t = max(0.0, t - self._fix_t - _FIXES_EVERY_S), t
        for follower in self.all:
            # Time with no fixes is not held against a line, or the first stray one after it would decide.
            follower.fitted_t = min(t, follower.fitted_t + unseen_s)
            tracker = follower.tracker
            if tracker.offset_m > CLEARLY_NEARER_M:
                is_wide = may_be_wide(follower.place, self._fusion)
                tracker.corridor_m = WIDE_CORRIDOR_M if is_wide else CORRIDOR_M
        if len(self.all) == 1:
            follower.fitted_t = t
            return tracker.add_fix()
        matches = [(follower.tracker.add_fix(), follower) for follower in self.all]
        fitting = [follower for match, follower in matches if match == Match.MATCHED]
        if fitting:
            kept = narrowed(t, self.all, fitting)
            self.all = ranked(t, self._fusion, kept, [one for one in kept if one in fitting] or kept)
        return min(match for match, _ in matches)

    def turn_round(self, t: float, lead_m: float = 0.0) -> None:
        """Follows the same places the other way."""
        self._replace(t, [new for old in self.all for new in self._carried(t, old, lead_m, turned=True)])

    def take_over(self, t: float, follower: Follower, keeps_course: bool, lead_m: float = 0.0) -> bool:
        """Carries a position over from another map. Returns whether that has turned the train round."""
        follower.tracker.advance(t)
        turned = not keeps_course and self.leads_back(follower)
        self._replace(t, [*self.all, *self._carried(t, follower, lead_m, turned)])
        return turned

    def shift(self, t: float, by_m: float) -> None:
        self.all = [
            self._moved(t, one, replace(one.place, along_m=one.tracker.along_m + by_m)) for one in self.all
        ]

    def leads_back(self, follower: Follower) -> bool:
        """Whether a train that stands there must turn round to take its route."""
        probe = probe_on(follower.path.polyline, follower.tracker.along_m, CORRIDOR_M)
        first = next(iter(self.ways.find(replace(probe, course_deg=None))), None)
        if first is None or first.path.route is None:
            return False
        return not probe.heads_like(first.path.polyline.bearing_deg(first.along_m, BEARING_REACH_M), 90)

    def keep_up(self, t: float, has_fix: bool) -> bool:
        """Every few metres: drops what has run off the map, and looks around. Returns whether it did."""
        if abs(self._fusion.travelled_m - self._looked_at_m) < _LOOK_AROUND_EVERY_M:
            return False
        self._looked_at_m = self._fusion.travelled_m
        if not has_fix:
            self.all = [follower for follower in self.all if follower.is_on_the_map]
        if self.all:
            self._look_around(t, has_fix)
        return True

    def _look_around(self, t: float, has_fix: bool) -> None:
        """Lengthens paths that run short, and takes up lines that the train may have turned onto."""
        leader = self.all[0]
        is_on_route = len(self.all) == 1 and leader.path.route and leader.tracker.along_m <= leader.renew_at_m
        if is_on_route and leader.tracker.offset_m <= FAVOURED_BY_M:
            # No other line can be favoured over a route that fits so well.
            self.ways.note_progress(leader.place)
            return
        self.all = [renewed for follower in self.all for renewed in self._renewed(t, follower)]
        leader = self.all[0]
        probes = [(one, probe_on(one.path.polyline, one.tracker.along_m, _ALONGSIDE_M)) for one in self.all]
        if has_fix and leader.tracker.sense > 0 and leader.tracker.offset_m > FAVOURED_BY_M:
            # Two lines need not touch on the map where their tracks do. The fixes show the way across.
            fusion, within_m = self._fusion, max(_ALONGSIDE_M, leader.tracker.offset_m - CLEARLY_NEARER_M)
            course_deg = probes[0][1].course_deg if math.isnan(fusion.course_deg) else fusion.course_deg
            probes.append((leader, Probe(fusion.fix_lat, fusion.fix_lon, course_deg, within_m)))
        for follower, probe in probes:
            for place in self.ways.beside(probe, [known.place for known in self.all]):
                self.all.append(self._branched(t, follower, place))
        self._replace(t, self.all)

    def _branched(self, t: float, follower: Follower, place: Place) -> Follower:
        # A fix is where the train was a moment ago; the follower is where it is.
        here = follower.path.polyline.point_at(follower.tracker.along_m)
        along_m, _ = place.path.polyline.project(
            *here, place.along_m - _FIX_BEHIND_M, place.along_m + _FIX_BEHIND_M
        )
        place = branched_from(replace(place, along_m=along_m, is_expected=False), follower.place)
        branch = self._moved(t, follower, place)
        branch.level_t = t
        return branch

    def _renewed(self, t: float, follower: Follower) -> list[Follower]:
        along_m = follower.tracker.along_m
        if along_m <= follower.renew_at_m or follower.path.is_in_hole(along_m):
            return [follower]
        return [self._moved(t, follower, place) for place in self.ways.renewed(follower.place)]

    def _carried(self, t: float, follower: Follower, lead_m: float, turned: bool) -> list[Follower]:
        """The way on is looked for from the front, since the rest of the train can only follow that."""
        antenna = turned_place(follower.place) if turned else follower.place
        if antenna is None:
            return []
        front = replace(antenna, along_m=min(max(antenna.along_m + lead_m, 0.0), antenna.path.length_m))
        # In the open, what runs the other way near by is the other arm of a horseshoe curve.
        is_narrow = turned and not front.path.is_in_station(front.along_m)
        probe = probe_on(front.path.polyline, front.along_m, _ALONGSIDE_M if is_narrow else CORRIDOR_M)
        carried = []
        for place in _keeping_to_its_line(self.ways.find(probe), front):
            if follower.is_expected and place.is_expected:
                self.ways.note_progress(place)
            place = with_trail(place, front)
            place = replace(place, along_m=place.along_m + antenna.along_m - front.along_m)
            carried.append(self._moved(t, follower, place, turned))
        return carried

    def _moved(self, t: float, follower: Follower, place: Place, turned: bool = False) -> Follower:
        tracker = follower.tracker.moved_to(place.path.polyline, place.along_m, turned)
        moved = Follower(place.path, tracker, place.renew_at_m, t, follower.is_expected and place.is_expected)
        if place.is_expected:
            moved.is_favoured, moved.level_t = follower.is_favoured, follower.level_t
            moved.taken_until_m, moved.is_followed = follower.taken_until_m, follower.is_followed
        return moved

    def _replace(self, t: float, followers: list[Follower]) -> None:
        """Of those that have come to say the same, one is kept."""
        self.all = followers
        if len(followers) > 1:
            self._join(t)
            distinct: dict[tuple[object, ...], Follower] = {}
            for follower in self.all:
                distinct.setdefault(follower.way_ahead, follower).is_expected |= follower.is_expected
            self.all = _at_most(MAX_FOLLOWERS, list(distinct.values()))
        if self.all:
            self.all = ranked(t, self._fusion, self.all, self.all)
            self.ways.note_progress(self.all[0].place)

    def _join(self, t: float) -> None:
        """Where a diverted train has come back, what was expected goes on, with the track it came by."""
        for kept in sorted(self.all, key=lambda follower: follower.path.route is None):
            if kept not in self.all or not (kept.path.route or kept.is_expected):
                continue
            twins = [one for one in self.all if one is not kept and not one.path.route]
            twins = [one for one in twins if one.shares_line_with(kept)]
            taken = [
                one
                for one in twins
                if one.is_favoured
                or one.was_taken(self._fusion.travelled_m)
                or (one.is_expected and not kept.is_expected)
            ]
            if taken:
                joined = self._moved(t, taken[0], with_trail(kept.place, taken[0].place))
                joined.is_expected, joined.is_favoured, joined.taken_until_m = True, False, -math.inf
                self.all[self.all.index(kept)] = joined
            self.all = [one for one in self.all if one not in (twins if kept.path.route else taken)]


def _at_most(count: int, followers: list[Follower]) -> list[Follower]:
    """The other ways on from a fork ahead give way to lines that the train may be on already."""
    for at in range(len(followers) - 1, 0, -1):
        follower = followers[at]
        if (
            len(followers) > count
            and not follower.is_presumed
            and any(map(follower.shares_line_with, followers[:at]))
        ):
            del followers[at]
    return followers[:count]


def _keeping_to_its_line(places: list[Place], front: Place) -> list[Place]:
    """With no route, a train is expected to stay on its line, whatever others lie as near."""
    line_id = front.path.span_at(front.along_m).line.id
    own = [place for place in places if place.path.span_at(place.along_m).line.id == line_id]
    if not own or places[0].path.route:
        return places
    return [
        replace(place, is_expected=place is own[0])
        for place in (*own, *(one for one in places if one not in own))
    ]
