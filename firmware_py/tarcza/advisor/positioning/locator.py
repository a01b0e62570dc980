"""Samples in, a location out: the fixes that agree move the placement, and those that do not are disputed."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tarcza._core import CORRIDOR_M, FixVerdict, Fusion, Match, distance_m
from tarcza.advisor.positioning.dispute import Dispute, Ruling
from tarcza.advisor.positioning.followers import Follower, Followers
from tarcza.advisor.positioning.location import Candidate, Location, SensorState
from tarcza.advisor.positioning.placement import ENTERED_KM_ERROR_M as ENTERED_KM_ERROR_M
from tarcza.advisor.positioning.placement import Placement
from tarcza.advisor.positioning.ways import FAVOURED_BY_M, Probe
from tarcza.advisor.positioning.whereabouts import Whereabouts
from tarcza.domain.advice import PositionQuality
from tarcza.domain.railway import Cab, Direction
from tarcza.domain.route import Route
from tarcza.domain.samples import Fix, Sample, WheelPulses
from tarcza.domain.vehicle import Vehicle
from tarcza.pack.format import Pack

# More than half of the shortest braking distance on a main line. No warning is of use beyond it.
LOST_BEYOND_M = 400.0
# Three fixes of a receiver that sends once a second may be lost.
_FIX_HOLDS_S = 3.5
_SUSPECT_FOR_S = 2.0
# A search makes paths, which is slow.
_SEARCH_EVERY_S = 0.5
# The range error of a receiver with corrections, for one that states no error of its own.
_SIGMA_PER_HDOP_M = 1.5
# Looked up once, as they are needed in every cycle.
_SOUND, _REPEATED, _DRIFTING = int(FixVerdict.SOUND), int(FixVerdict.REPEATED), int(FixVerdict.DRIFTING)
_MATCHED = int(Match.MATCHED)
_ON_FIXES, _ON_ODOMETRY = PositionQuality.GNSS, PositionQuality.ODOMETRY
_DIRECTIONS = {True: 1, False: -1, None: 0}
_NAN = math.nan


class Locator:
    def __init__(
        self,
        vehicle: Vehicle,
        wheel_scale: float | None = None,
        cab: Cab = "A",
        whereabouts: Whereabouts | None = None,
    ) -> None:
        self._fusion = Fusion(vehicle.metres_per_pulse or _NAN, wheel_scale or _NAN)
        self._stored_scale = wheel_scale
        self.placement = Placement(self._fusion, vehicle, whereabouts or Whereabouts(cab, cab))
        self._dispute = Dispute(self._fusion)
        self._t = 0.0
        self._fix_t = self._matched_t = self._rejected_t = self._searched_t = self._astray_t = -math.inf
        # What the bound must add to reach fixes that disagree and may be right. False ones do not lift it.
        self._doubt_m = 0.0

    @property
    def wheel_scale(self) -> float | None:
        """What to store for the next start."""
        return self._fusion.learnt_scale or self._stored_scale

    def set_map(self, pack: Pack | None, route: Route | None, starts_afresh: bool = False) -> None:
        """The position carries over, so a route can be chosen where there are no fixes."""
        self.placement.set_map(self._t, pack, route, starts_afresh)
        self._searched_t = -math.inf

    def set_cab(self, cab: Cab) -> None:
        self.placement.set_cab(self._t, cab)

    def set_train_length(self, length_m: float) -> None:
        self.placement.front.set_length(length_m)

    def enter_km(self, t: float, line: str, km: float, direction: Direction) -> None:
        """Puts the front at a km. Sound fixes that disagree still win in the end."""
        self.placement.enter_km(t, line, km, direction)
        self._doubt_m, self._matched_t = 0.0, -math.inf
        self._dispute.note_entry(is_disputed=t - self._rejected_t < _SUSPECT_FOR_S)

    def feed(self, sample: Sample) -> None:
        if isinstance(sample, Fix):
            self._add_fix(sample)
        elif isinstance(sample, WheelPulses):
            self._fusion.add_pulses(sample.t, sample.uptime_ms, sample.count, _DIRECTIONS[sample.forward])
        else:
            self._fusion.add_wheel_speed(sample.t, sample.speed_ms)

    def locate(self, t: float) -> Location:
        fusion, self._t = self._fusion, t
        fusion.advance(t)
        has_fix = t - self._matched_t <= _FIX_HOLDS_S and self._matched_t > self._rejected_t
        gnss: SensorState = "absent"
        if t - self._fix_t <= _FIX_HOLDS_S:
            gnss = "suspect" if t - self._rejected_t < _SUSPECT_FOR_S else "ok"
        odometry: SensorState = "absent"
        if fusion.has_wheels:
            odometry = "suspect" if fusion.doubts_wheels else "ok"
        speed_ms: float | None = None
        error_ms = accel_ms2 = 0.0
        if fusion.has_speed:
            speed_ms, error_ms, accel_ms2 = fusion.speed_ms, fusion.speed_error_ms, fusion.accel_ms2
        followers = self.placement.keep_up(t, has_fix) if has_fix or fusion.has_speed else ()
        if followers and (candidates := self._candidates(followers, has_fix)):
            likeliest = candidates[0]
            return Location(
                _ON_FIXES if has_fix else _ON_ODOMETRY,
                candidates,
                len(candidates) < 2 or not _has_both_directions(candidates),
                speed_ms,
                error_ms,
                accel_ms2,
                gnss,
                odometry,
                not likeliest.path.route and self.placement.is_diverted(likeliest.path, likeliest.front_m),
                followers[0].tracker.offset_m > CORRIDOR_M,
            )
        is_astray = t - self._astray_t <= _FIX_HOLDS_S
        quality = PositionQuality.OFF_ROUTE if is_astray else PositionQuality.LOST
        return Location(quality, (), True, speed_ms, error_ms, accel_ms2, gnss, odometry)

    def _candidates(self, followers: Sequence[Follower], has_fix: bool) -> tuple[Candidate, ...]:
        front = self.placement.front
        candidates: tuple[Candidate, ...] = ()
        for follower in followers:
            path, tracker, is_presumed = follower.path, follower.tracker, follower.is_presumed
            # Beside a route, a line that the train shows no sign of is not even shown.
            if is_presumed or not followers[0].path.route or follower.was_taken(self._fusion.travelled_m):
                bound_m, front_m = tracker.bound_m + self._doubt_m, tracker.along_m + front.offset_m
                # Only the way ahead is supervised, so no bound covers a train that may have gone the other.
                if is_presumed and (bound_m > LOST_BEYOND_M or (not has_fix and tracker.may_have_turned)):
                    return ()
                if not (path.has_holes and path.is_in_hole(front_m)):
                    candidates += (Candidate(path, max(front_m, 0.0), bound_m + front.reach_m, is_presumed),)
        if candidates and candidates[0].presumed:
            return candidates
        if has_fix:
            self._astray_t = self._t
        return ()

    def _add_fix(self, fix: Fix) -> None:
        fusion = self._fusion
        verdict = fusion.add_fix(
            fix.t,
            fix.lat,
            fix.lon,
            fix.utc.timestamp() if fix.utc else fix.time_of_day_s or _NAN,
            _NAN if fix.speed_ms is None else fix.speed_ms,
            _NAN if fix.course_deg is None else fix.course_deg,
            fix.sigma_m or _SIGMA_PER_HDOP_M * (fix.hdop or 0.0),
        )
        self._fix_t = t = fix.t
        if verdict != _SOUND:
            self._rejected_t = self._rejected_t if verdict == _REPEATED else t
            if verdict != _DRIFTING:
                return
        if (followers := self.placement.followers) is None:
            return
        fusion.advance(fusion.fix_t)
        # Fixes in dispute do not win it just because there was no other speed to go on with.
        if not followers.all or (
            followers.all[0].tracker.bound_at(t) > LOST_BEYOND_M and not self._dispute.is_open
        ):
            if verdict == _SOUND:
                self._search()
        elif (match := followers.add_fix(t)) == _MATCHED:
            self._agree(followers)
        else:
            self._disagree(followers, match)

    def _agree(self, followers: Followers) -> None:
        tracker = followers.all[0].tracker
        self._matched_t, self._doubt_m = self._fix_t, 0.0
        self._dispute.agree(tracker)
        if tracker.is_witnessed and tracker.sense > 0:
            self.placement.note_running_forward()

    def _disagree(self, followers: Followers, match: int) -> None:
        fusion, leader = self._fusion, followers.all[0]
        apart_m = distance_m(
            *leader.path.polyline.point_at(leader.tracker.along_m), fusion.fix_lat, fusion.fix_lon
        )
        apart_m = max(apart_m, abs(leader.tracker.miss_m))
        if fusion.verdict == _DRIFTING:
            ruling = Ruling.COVER
        else:
            if match == Match.ASTRAY and self._dispute.may_be_a_turn and self._is_on_other_line(followers):
                self._dispute.note_other_line()
            ruling = self._dispute.rule(
                match, apart_m, leader.tracker.bound_m, leader.tracker.guesses_direction
            )
        if ruling is Ruling.YIELD:
            self.placement.forget()
            self._searched_t = -math.inf
            self._search(has_yielded=True)
            return
        self._rejected_t = self._fix_t
        if ruling is Ruling.COVER and (match != Match.ASTRAY or self._may_be_there(followers, apart_m)):
            self._doubt_m = max(0.0, apart_m + fusion.fix_error_m - leader.tracker.bound_m)

    def _is_on_other_line(self, followers: Followers) -> bool:
        probe = replace(self._probe(), within_m=FAVOURED_BY_M)
        _, offset_m = followers.all[0].path.polyline.project(probe.lat, probe.lon)
        return offset_m > CORRIDOR_M and followers.ways.passes_near(probe)

    def _may_be_there(self, followers: Followers, apart_m: float) -> bool:
        """A fix far out in the fields is no place for a train, and casts no doubt on the position."""
        return apart_m < LOST_BEYOND_M / 2 or followers.ways.passes_near(self._probe())

    def _search(self, has_yielded: bool = False) -> None:
        fusion, t = self._fusion, self._fix_t
        if t - self._searched_t < _SEARCH_EVERY_S:
            return
        if fusion.is_unsettled:
            self._rejected_t = t
            return
        self._searched_t, self._doubt_m = t, 0.0
        self._dispute.start_afresh(on_probation=has_yielded)
        if self.placement.find(fusion.fix_t, self._probe(), fusion.fix_error_m):
            self._matched_t, self._astray_t = t, -math.inf
        else:
            self._astray_t = t

    def _probe(self) -> Probe:
        fusion = self._fusion
        return Probe(
            fusion.fix_lat, fusion.fix_lon, None if math.isnan(fusion.course_deg) else fusion.course_deg
        )


def _has_both_directions(candidates: tuple[Candidate, ...]) -> bool:
    spans = [candidate.path.span_at(candidate.front_m) for candidate in candidates]
    ways = {(span.line.id, span.direction) for span in spans}
    return any((line, direction.opposite) in ways for line, direction in ways)
