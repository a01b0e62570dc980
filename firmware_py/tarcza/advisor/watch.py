"""Supervision of one path: its line profile and today's rules, fed to the core."""

import math
from datetime import datetime

from tarcza._core import BrakeModel, Supervisor
from tarcza.advisor.line_profile import LineProfile
from tarcza.advisor.margins import PRESETS
from tarcza.advisor.path import Path
from tarcza.advisor.positioning.location import Candidate, Location
from tarcza.advisor.rules.book import RestrictionBook
from tarcza.advisor.rules.path_rules import PathRules
from tarcza.domain.advice import Limit, Notice, Status
from tarcza.domain.railway import Track
from tarcza.domain.timetable import Journey
from tarcza.domain.train import Train
from tarcza.domain.units import to_ms

_STATUSES = (Status.NORMAL, Status.INDICATION, Status.OVERSPEED, Status.WARNING, Status.ALARM)
_TRAIN_LIMIT, _BUFFER_STOP, _JOURNEY_END = -1, -2, -4
_RULES_EVERY_S = 1.0
_APPROACH_STEP_MS = 1.5
# From 50 km/h a train stops in half a platform. A faster one at its middle is running through.
_DRAWING_UP_MS = 14.0


class PathWatch:
    """After `supervise`, `core` and the other attributes describe that cycle.

    `speed_steps` are (start, speed, index for `limit`) for the front, with the limits where the pack has
    them. In `ceiling_steps` each is as long as its km bounds allow. Both are new lists when a limit changes.
    `stop_m` is a buffer stop; `arrival_m` is the journey's own end, which is shown but never warned of.
    """

    def __init__(
        self,
        path: Path,
        train: Train,
        track: Track | None,
        book: RestrictionBook,
        journey: Journey | None = None,
    ) -> None:
        self.path = path
        self.train = train
        self.book = book
        self.profile = LineProfile(path, track, train.speed_kind, journey)
        self._view_of = {id(view.span): view for view in self.profile.views}
        self._has_journey = journey is not None
        self.rules = PathRules(book, path, train, track, self.profile.views)
        slopes = [(slope.start_m, slope.permille) for slope in self.profile.slopes]
        self.core = Supervisor(BrakeModel(train, PRESETS[train.margins]), slopes)
        # With a timetable the last stop is one of many, and the coach reminds the driver of each.
        self.core.indicates_arrival = journey is None
        self.stop_m = self.profile.stop_m
        leaves_map = journey is not None and not journey.calls[-1].stops
        self.arrival_m = None if leaves_map else path.stop_m
        self._own_limits = {_TRAIN_LIMIT: Limit(-math.inf, math.inf, train.max_speed_kmh, "train")} | {
            index: Limit(end_m, math.inf, 0.0, "end_of_route")
            for index, end_m in ((_BUFFER_STOP, self.stop_m), (_JOURNEY_END, self.arrival_m))
            if end_m is not None
        }
        self.front_m = self.uncertainty_m = 0.0
        self.limits: tuple[Limit, ...] = ()
        self.rule_limits: tuple[Limit, ...] = ()
        self.notices: list[Notice] = []
        self.speed_steps: list[tuple[float, float, int]] = []
        self.ceiling_steps: list[tuple[float, float, int]] = []
        self.speeds_borrowed = self.wos_expired = False
        self._speed_ms = self._speed_error_ms = 0.0
        self._rules_read_t = -math.inf
        self._rules_basis: tuple[int, bool] | None = None

    def supervise(self, t: float, utc: datetime | None, candidate: Candidate, location: Location) -> None:
        self.front_m = front_m = candidate.front_m
        self.uncertainty_m, self._speed_error_ms = candidate.uncertainty_m, location.speed_error_ms
        self._speed_ms = speed_ms = location.speed_ms or 0.0
        basis = (self.book.revision, utc is None)
        if t - self._rules_read_t >= _RULES_EVERY_S or basis != self._rules_basis:
            self._read_rules(speed_ms, location.accel_ms2, utc)
            self._rules_read_t, self._rules_basis = t, basis
        self.core.follow(t, front_m, self.uncertainty_m, speed_ms, self._speed_error_ms, location.accel_ms2)

    def take_over_from(self, other: "PathWatch") -> None:
        """A warning holds until the train has slowed, also when its path is replaced."""
        self.core.take_over_from(other.core)

    def forget_status(self) -> None:
        self.core.status, self.core.emergency = 0, False

    @property
    def status(self) -> Status:
        return _STATUSES[self.core.status]

    @property
    def no_advice_reason(self) -> str | None:
        gap = self.profile.next_gap(self.front_m - self.train.length_m)
        if gap is not None and gap[0] <= self.front_m:
            return "no_line_data"
        part = self.profile.drawing_up
        if part is not None and self._speed_ms > _DRAWING_UP_MS and part[0] < self.front_m < part[1]:
            return "no_line_data"
        return "etcs" if self.rules.stands_down(self.front_m) else None

    def limit(self, index: int) -> Limit | None:
        """The limit behind one of the core's indices."""
        return self.limits[index] if index >= 0 else self._own_limits.get(index)

    def track_at(self, along_m: float) -> Track | None:
        """The driver's track, else the card's, else the route's."""
        span = self.path.span_at(along_m)
        view = self._view_of[id(span)]
        return view.track_at(span.km_at(along_m)) if self._has_journey else view.track

    def quiet_approaches(self, from_m: float, to_m: float) -> list[list[tuple[float, float]]]:
        """For each target that may be indicated on this stretch: (front, speed) by falling speed, where the
        indication begins for a steady train. The sensors' bound and the target's km bound are taken off.
        """
        bound_m = self.uncertainty_m
        found = self.core.indication_curves(from_m, to_m + bound_m, self._speed_error_ms, _APPROACH_STEP_MS)
        return [[(along_m - bound_m, speed_ms) for along_m, speed_ms in points] for points in found]

    def _read_rules(self, speed_ms: float, accel_ms2: float, utc: datetime | None) -> None:
        front_m = self.front_m
        rule_limits = self.rules.limits(front_m, speed_ms, utc)
        if rule_limits != self.rule_limits or self._rules_basis is None:
            self._use_rule_limits(rule_limits)
        self.notices = self.rules.notices(front_m, speed_ms, accel_ms2, utc)
        self.wos_expired = self.rules.has_wos_expired(front_m, utc)
        if borrowed := self.profile.borrowed:
            self.speeds_borrowed = any(start_m <= front_m <= end_m for start_m, end_m in borrowed)

    def _use_rule_limits(self, rule_limits: tuple[Limit, ...]) -> None:
        self.rule_limits = rule_limits
        self.limits = self.profile.limits + rule_limits
        self.core.set_limits(
            [
                (
                    one.start_m,
                    one.end_m,
                    to_ms(one.speed_kmh),
                    one.front_only,
                    one.start_bound_m,
                    one.end_bound_m,
                    one.unlikely,
                )
                for one in self.limits
            ],
            self.stop_m,
            self.profile.stop_bound_m,
            self.arrival_m,
        )
        self.speed_steps, self.ceiling_steps = self.core.speed_steps(), self.core.ceiling_steps()
