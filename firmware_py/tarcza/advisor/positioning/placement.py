"""The journey as positioning knows it: which way the train faces, the track under it, and its progress.

All three carry over a change of route or pack, a reversal, a loss of position and a restart.
"""

import math
from dataclasses import replace

from tarcza._core import WIDE_CORRIDOR_M, Fusion
from tarcza.advisor.path import Path
from tarcza.advisor.positioning.followers import ROLLBACK_M, Follower, Followers
from tarcza.advisor.positioning.front import Front
from tarcza.advisor.positioning.journey_ways import JourneyWays
from tarcza.advisor.positioning.line_index import LineIndex
from tarcza.advisor.positioning.network_ways import NetworkWays
from tarcza.advisor.positioning.route_ways import RouteWays
from tarcza.advisor.positioning.stand import Stand
from tarcza.advisor.positioning.trail import recalled, trail_of, turned_legs, with_trail
from tarcza.advisor.positioning.ways import (
    BEARING_REACH_M,
    CLEARLY_NEARER_M,
    FAVOURED_BY_M,
    Place,
    Probe,
    may_be_wide,
)
from tarcza.advisor.positioning.whereabouts import Whereabouts
from tarcza.domain.errors import Refused
from tarcza.domain.railway import Cab, Direction
from tarcza.domain.route import Route
from tarcza.domain.vehicle import Vehicle
from tarcza.pack.format import Pack

# Km posts stand every 100 m.
ENTERED_KM_ERROR_M = 60.0
# What a train gathers by rolling back that far down 20‰. One that is faster is being driven.
_ROLLING_BACK_MS = 3.1
# To stop, change ends and set off again.
_QUICKEST_TURN_S = 30.0
# About a platform's length.
_AT_THE_END_M = 300.0
# Each save wears the card. A stop, a turn and a change of line are saved as well.
_WORTH_SAVING_M = 10_000.0


class Placement:
    """`revision` rises when `whereabouts` is worth storing, and `turns` when the train turns round.

    `ended_journeys` counts the turns made at the end of a route.
    """

    def __init__(self, fusion: Fusion, vehicle: Vehicle, saved: Whereabouts) -> None:
        self.front = Front(fusion, vehicle, saved.driven_from, saved.leading_cab)
        if saved.is_cab_lost:
            self.front.lose_cab()
        self.stand = Stand(fusion)
        self.followers: Followers | None = None
        self.revision = self.turns = self.ended_journeys = 0
        self._fusion = fusion
        self._pack: Pack | None = None
        self._index: LineIndex | None = None
        self._route: RouteWays | None = None
        # As last known. The trail serves to recognise the place again, and never as a position.
        self._trail, self._progress, self._other_lines = saved.trail, saved.progress, saved.other_lines
        # Whether the front is known to face along the path, so that turning round means the other cab.
        self._is_facing_known = False
        # Whether the train has yet to be placed since the route was chosen.
        self._is_route_new = False
        # Whether the place is the driver's entry, which is of the front whichever cab that turns out to be.
        self._is_entered = False
        self._kept_up_t = math.inf
        self._noted: object = None

    @property
    def whereabouts(self) -> Whereabouts:
        self._remember()
        return Whereabouts(
            self.front.cab,
            self.front.driven_from,
            self._trail,
            self._progress,
            self._other_lines,
            self.front.may_be_either_cab,
        )

    @property
    def leader(self) -> Follower | None:
        return self.followers.all[0] if self.followers and self.followers.all else None

    def is_diverted(self, path: Path, front_m: float) -> bool:
        if self._route is None or path.route is not None:
            return False
        span = path.span_at(front_m)
        return not (self._route.covers(span.line.id, span.km_at(front_m)) or self._route.has_arrived)

    def set_map(self, t: float, pack: Pack | None, route: Route | None, starts_afresh: bool = False) -> None:
        """With the same pack, this is a choice of route: one that has been run to its end begins again."""
        self._remember()
        is_chosen = pack is self._pack and not starts_afresh
        if is_chosen and route is None:
            self.stand.note("route given up")
        if is_chosen and self._route and self._route.has_arrived:
            self._progress = None
        if route is not None and (self._progress is None or self._progress.route != route.id):
            self._is_route_new |= is_chosen or self._progress is not None
        if starts_afresh:
            self._progress = None
        if pack is None:
            self._pack = self._index = self._route = self.followers = None
            return
        index = LineIndex(pack)
        network = NetworkWays(pack, index)
        route_ways = RouteWays(pack, route, network, self._progress) if route else None
        before = self.followers.all if self.followers else []
        self.followers = Followers(self._fusion, JourneyWays(network, route_ways) if route_ways else network)
        self._pack, self._index, self._route = pack, index, route_ways
        self._progress = route_ways.progress if route_ways else None
        self._take_over(t, self.followers, before)

    def set_cab(self, t: float, cab: Cab) -> None:
        # If nothing has shown which cab led, the one set for a new route leads along it, and turns nothing.
        only_names_it = self.stand.has_seen("route chosen") and not self.front.knows_cab
        if cab != self.front.cab and not only_names_it:
            if self.leader is None:
                self._trail = turned_legs(self._trail)
            elif self._is_facing_known:
                self._turn_round(t)
        self.front.drive_from(cab)
        self.stand.note("cab named")
        self.revision += 1

    def enter_km(self, t: float, line: str, km: float, direction: Direction) -> None:
        if self._pack is None or self._index is None or self.followers is None:
            raise Refused("no_pack", "no pack is loaded")
        if line not in self._pack.line_ids:
            raise Refused("not_found", f"the pack has no line {line}")
        probe = self._index.probe_at(line, km, direction, CLEARLY_NEARER_M)
        if probe is None:
            raise Refused("not_found", f"line {line} has no km {km:g} in this pack")
        if self._route and not self._route.passes_near(probe):
            raise Refused("not_found", f"km {km:g} of line {line} is not on the route")
        fronts = [
            replace(place, along_m=along_m, offset_m=0.0)
            for place in self.followers.ways.find(probe)
            for along_m in place.path.distances_of(line, km)
            if abs(along_m - place.along_m) < ENTERED_KM_ERROR_M
        ]
        if not fronts:
            raise Refused("not_found", f"km {km:g} of line {line} is not on the route")
        self._remember()
        has_set_cab = self.stand.has_seen("cab named")
        if known := recalled(self._pack, self._trail, probe):
            if _faces_like(probe, known):
                fronts = [with_trail(front, known) for front in fronts]
            else:
                self._note_turn(changes_cab=not has_set_cab)
        if not has_set_cab:
            self.front.doubt_cab()
        places = [replace(front, along_m=front.along_m - self.front.offset_m) for front in fronts]
        self.followers.start(t, places, ENTERED_KM_ERROR_M, is_sure=False)
        for follower in self.followers.all:
            follower.tracker.expect_departure()
        self._is_facing_known = self._is_entered = True
        self._is_route_new = False
        self.revision += 1

    def find(self, t: float, probe: Probe, bound_m: float) -> bool:
        """Places the train at a fix, if any line passes it."""
        followers, pack = self.followers, self._pack
        if followers is None or pack is None:
            return False
        self._remember()
        places = followers.ways.find(probe) or [
            place
            for place in followers.ways.find(replace(probe, within_m=WIDE_CORRIDOR_M))
            if may_be_wide(place, self._fusion)
        ]
        known = None
        if places:
            within_m = min(place.offset_m for place in places) + max(FAVOURED_BY_M, bound_m / 2)
            known = recalled(pack, self._trail, replace(probe, within_m=within_m))
        if places and known is None and self._is_facing_known and self._may_have_turned(t):
            self.front.lose_cab()
        followers.start(t, [known] if known else places, bound_m, probe.course_deg is not None)
        self._is_facing_known, self._is_entered = known is not None, False
        self._is_route_new &= known is not None or not places
        if known and _faces_like(probe, known):
            before, followers.all = followers.all, []
            self._take_over(t, followers, before, is_moving=probe.course_deg is not None)
        elif known:
            self._is_route_new = False
            self._turn_round(t)
        if known and followers.all and not followers.all[0].path.route:
            for line_id in self._other_lines:
                if follower := next((one for one in followers.all if self._line_ahead(one) == line_id), None):
                    follower.is_expected = True
        return bool(followers.all)

    def forget(self) -> None:
        """The place has proved wrong. Only a trail that the fixes had confirmed is kept."""
        if self.leader and not self.leader.tracker.is_witnessed:
            if self._is_facing_known and not self._is_entered:
                self.front.lose_cab()
            self._is_facing_known = False
        self._remember()
        if self.followers is not None:
            self.followers.all = []

    def note_running_forward(self) -> None:
        """As the fixes have shown."""
        self._is_facing_known, self._is_entered = True, False
        self.stand.note_running_forward()
        self.front.note_running_forward()

    def keep_up(self, t: float, has_fix: bool) -> list[Follower]:
        """Brings every follower up to `t`."""
        followers = self.followers
        if followers is None or not followers.all:
            return []
        self._kept_up_t = t
        for follower in followers.all:
            follower.tracker.advance(t)
        tracker = followers.all[0].tracker
        if tracker.backed_m > ROLLBACK_M or (tracker.sense < 0 and self._fusion.speed_ms > _ROLLING_BACK_MS):
            self._turn_round(t)
        elif not has_fix and tracker.is_sure and tracker.sense > 0:
            cab, offset_m = self.front.cab, self.front.offset_m
            self.front.note_running_forward()
            if self._is_entered and self.front.cab != cab:
                self.front.drive_from(self.front.cab)
                followers.shift(t, offset_m - self.front.offset_m)
        has_moved_on = followers.keep_up(t, has_fix)
        if self._fusion.speed_ms == 0:
            for follower in followers.all:
                follower.tracker.may_turn = self._may_turn_here(follower)
            if not self.stand.has_seen("saved"):
                self._note()
        elif has_moved_on and followers.all:
            leader = followers.all[0]
            span = leader.path.span_at(leader.tracker.along_m)
            now = (span.line.id, span.leg, self.front.cab, self.front.driven_from, self._is_facing_known)
            if now != self._noted or self.stand.travelled_since_m("saved") > _WORTH_SAVING_M:
                self._noted = now
                self._note()
        return followers.all

    def _take_over(
        self, t: float, followers: Followers, before: list[Follower], is_moving: bool = False
    ) -> None:
        """A train that stands at the start of a journey will leave the way its route does."""
        is_new = self._route is not None and (self._is_route_new or not self._is_facing_known)
        self._is_route_new &= not before
        if before and is_new and not (is_moving or self._fusion.speed_ms > 0):
            self.stand.note("route chosen")
            before = before[:1]
            if not self._is_facing_known:
                self.front.doubt_cab()
            elif followers.leads_back(before[0]):
                if self.stand.has_seen("cab named"):
                    self.front.lose_cab()
                else:
                    self.front.turn_round()
            followers.take_over(t, before[0], False, self.front.offset_m)
        else:
            for follower in before:
                followers.take_over(t, follower, True, self.front.offset_m)
        if followers.all and not self._is_facing_known and not followers.all[0].path.route:
            ahead = followers.all
            followers.turn_round(t)
            for follower in ahead:
                followers.take_over(t, follower, True)
        self.revision += 1

    def _turn_round(self, t: float) -> None:
        self._note_turn(changes_cab=self._is_facing_known)
        if self.followers is not None:
            self.followers.turn_round(t, self.front.offset_m)

    def _note_turn(self, changes_cab: bool) -> None:
        self.turns += 1
        self.revision += 1
        self.ended_journeys += bool(self._route and self._route.has_arrived)
        if changes_cab:
            self.front.turn_round(is_against_driver=self.stand.is_untried("cab named"))

    def _may_turn_here(self, follower: Follower) -> bool:
        """At the end of a route or where it reverses, unless the driver has said which way he will leave."""
        if self._is_entered or self.stand.has_seen("cab named") or self.stand.has_seen("route chosen"):
            return False
        stop_m, front_m = follower.path.stop_m, follower.tracker.along_m + self.front.offset_m
        is_at_end = stop_m is not None and front_m > stop_m - _AT_THE_END_M
        return is_at_end or self.stand.has_seen("route given up")

    def _line_ahead(self, follower: Follower) -> str:
        """Behind the front, each follower has been given the trail of the one that was recalled."""
        return follower.path.span_at(follower.tracker.along_m + self.front.offset_m + ROLLBACK_M).line.id

    def _may_have_turned(self, t: float) -> bool:
        is_guessed = self.leader is not None and self.leader.tracker.guesses_direction
        return is_guessed or t - self._kept_up_t > _QUICKEST_TURN_S

    def _note(self) -> None:
        self._remember()
        self.stand.note("saved")
        self.revision += 1

    def _remember(self) -> None:
        if leader := self.leader:
            front_m = leader.tracker.along_m + self.front.offset_m
            self._trail = trail_of(leader.path, front_m) if self._is_facing_known else ()
            presumed = (
                {one.line_id for one in self.followers.all if one.is_presumed} if self.followers else set()
            )
            self._other_lines = tuple(sorted(presumed - {leader.line_id}))
        if self._route is not None:
            self._progress = self._route.progress


def _faces_like(probe: Probe, place: Place) -> bool:
    return probe.heads_like(place.path.polyline.bearing_deg(place.along_m, BEARING_REACH_M), 90)
