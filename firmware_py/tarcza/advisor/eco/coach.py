"""The driving advice and the progress against the timetable. Pure, like the engine that steps it."""

import math
from datetime import date, datetime
from typing import Any

from tarcza._core import Traction
from tarcza.advisor.eco.calls import CallTracker
from tarcza.advisor.eco.drag import Drag
from tarcza.advisor.eco.figures import figures_of, missing_figures
from tarcza.advisor.eco.pilot import Pilot
from tarcza.advisor.eco.review import Sample
from tarcza.advisor.eco.tally import Tally, wall_clock
from tarcza.advisor.eco.way import true_gradients
from tarcza.advisor.situation import Situation
from tarcza.advisor.watch import PathWatch
from tarcza.domain.advice import Status
from tarcza.domain.timetable import Journey
from tarcza.domain.train import Train
from tarcza.domain.units import to_ms

Message = dict[str, Any]

# Nothing here changes faster than a driver reads, so most cycles repeat the last answer.
_REVIEW_S = 0.45
_MOVING_MS = 0.3
# The reminder comes once the stop needs this many times the planned braking, which is this long overdue.
_REMINDER_BRAKING_RATIO, _REMINDER_OVERDUE_S = 1.2, 2.5
# A train that slows by this share of the planned braking is stopping, and so is one below this speed.
_SLOWING_SHARE, _STOPPING_MS = 0.4, to_ms(20)


class Coach:
    def __init__(self) -> None:
        self._guide: _Guide | None = None

    def step(
        self, situation: Situation, journey: Journey | None, day: date | None, may_plan: bool = True
    ) -> tuple[Message | None, Message | None]:
        """The latest `eco` and `progress`. With `may_plan` False, as for a new alert, it does no work."""
        if journey is None or day is None:
            self._guide = None
            return None, None
        guide = self._guide
        if guide is None or guide.calls.journey is not journey or guide.day != day:
            guide = self._guide = _Guide(journey, day)
        if may_plan and not 0.0 <= situation.t - guide.reviewed_t < _REVIEW_S:
            guide.review(situation)
        return guide.eco, guide.progress


class _Guide:
    """The coach's work on one journey."""

    def __init__(self, journey: Journey, day: date) -> None:
        self.calls = CallTracker(journey)
        self.day = day
        self._tally = Tally()
        self._train: Train | None = None
        self._traction: Traction | None = None
        self._drag: Drag | None = None
        self._has_figures = False
        self._pilot: Pilot | None = None
        self.reviewed_t = -math.inf
        self.eco: Message | None = None
        self.progress = self._describe(None, None, None)
        self._arrival_delay_s: float | None = None
        # The next stop's index, and its time in the timetable's seconds and in UTC.
        self._anchor: tuple[int | None, int, datetime] | None = None

    def review(self, situation: Situation) -> None:
        self.reviewed_t = situation.t
        location, calls, watch = situation.location, self.calls, situation.watch
        if watch is not None and watch.train is not self._train:
            self._train, self._pilot = watch.train, None
            figures = figures_of(watch.train)
            self._traction, self._drag = figures.traction(), Drag(figures)
            self._has_figures = not missing_figures(watch.train)
        here, self.eco = location.candidates[0] if location.candidates else None, None
        if here is not None and calls.lay_on(here.path) and self._pilot is not None:
            self._pilot.forget_plan()
        if here is None or location.speed_ms is None or not calls.placed:
            self.progress = self._describe(None, None, None)
            return
        front_m, speed_ms, now_s = here.front_m, location.speed_ms, self._timetable_s(situation.utc)
        calls.follow(front_m, speed_ms, 0.0 if self._train is None else self._train.length_m)
        watch = watch if watch is not None and watch.path is here.path else None
        delay_s = None
        if now_s is not None:
            now, delay_s = self._advise(situation, Sample(now_s, front_m, speed_ms, None), watch)
            ended = self._tally.follow(now, calls, watch, self._traction if self._has_figures else None)
            if ended and watch is not None and self._drag is not None:
                self._drag.learn(ended, true_gradients(watch, ended[0].at_m, ended[-1].at_m)[0])
        distance_m = None if calls.stop is None else max(0.0, calls.stop.at_m - front_m)
        is_missing = not calls.at_stop and self._is_missing_stop(distance_m, speed_ms, location.accel_ms2)
        self.progress = self._describe(now_s, distance_m, delay_s, is_missing)

    def _advise(
        self, situation: Situation, now: Sample, watch: PathWatch | None
    ) -> tuple[Sample, float | None]:
        """Returns the moment with the line on show, and the delay."""
        calls = self.calls
        if calls.at_stop or calls.stop is None or self._drag is None:
            self._pilot = None
            return now, self._standing_delay_s(now.seconds)
        if self._pilot is None or self._pilot.stop.index != calls.stop.index:
            self._pilot = Pilot(self._drag.figures().traction(), calls.stop)
        pilot, self._arrival_delay_s = self._pilot, None
        if situation.status is Status.NORMAL:
            if watch is not None and pilot.wants_plan(situation.t, watch):
                pilot.plan(situation.t, now.seconds, now.speed_ms, watch, calls)
            line = pilot.advise(situation, now.at_m, now.speed_ms)
            if (
                line is not None
                and pilot.way is not None
                and self._has_figures
                and now.speed_ms >= _MOVING_MS
            ):
                regime, speed_kmh, coast_in_m = line
                self.eco = {
                    "regime": regime,
                    "speed_kmh": speed_kmh,
                    "coast_in_m": coast_in_m,
                    "level": pilot.way.is_level,
                }
                now = Sample(now.seconds, now.at_m, now.speed_ms, line)
        return now, pilot.delay_s(situation.t, now.seconds, now.at_m)

    def _timetable_s(self, utc: datetime | None) -> float | None:
        """Now, in the timetable's seconds: counted from the next stop, in case the clocks change."""
        if utc is None:
            return None
        journey, index = self.calls.journey, self.calls.stop_index
        if self._anchor is None or self._anchor[0] != index:
            near_s = journey.end_s if index is None else journey.calls[index].time_s or journey.start_s
            self._anchor = (index, near_s, journey.days.moment_utc(self.day, near_s))
        _, near_s, near_utc = self._anchor
        return near_s + (utc - near_utc).total_seconds()

    def _standing_delay_s(self, now_s: float) -> float | None:
        stop = self.calls.stop
        if stop is None or not self.calls.at_stop or stop.departure_s is None:
            return None
        if stop.index + 1 < len(self.calls.journey.calls):
            return max(0.0, now_s - stop.departure_s)
        if self._arrival_delay_s is None:
            self._arrival_delay_s = now_s - (stop.arrival_s or 0)
        return self._arrival_delay_s

    def _is_missing_stop(self, distance_m: float | None, speed_ms: float, accel_ms2: float) -> bool:
        if distance_m is None or self._traction is None or speed_ms < _STOPPING_MS:
            return False
        planned_m = speed_ms**2 / (2 * self._traction.braking_ms2)
        is_near = distance_m <= min(
            planned_m / _REMINDER_BRAKING_RATIO, planned_m - _REMINDER_OVERDUE_S * speed_ms
        )
        return is_near and -accel_ms2 < _SLOWING_SHARE * self._traction.braking_ms2

    def _describe(
        self, now_s: float | None, distance_m: float | None, delay_s: float | None, is_missing: bool = False
    ) -> Message:
        calls, index = self.calls, self.calls.stop_index
        call = None if index is None else calls.journey.calls[index]
        at_stop = calls.at_stop and distance_m is not None
        is_last = index == len(calls.journey.calls) - 1
        leaves_s = None if not at_stop or is_last or calls.stop is None else calls.stop.departure_s
        return {
            "call": calls.call,
            "stop": index,
            "name": call and call.name,
            "distance_m": None if distance_m is None else round(distance_m),
            "at_stop": at_stop,
            "arrival": call and wall_clock(call.arrival_s),
            "departure": call and wall_clock(call.departure_s),
            "delay_s": None if delay_s is None else round(delay_s),
            "reminder": "stop" if is_missing else None if leaves_s is None else "departure",
            "departs_in_s": None if leaves_s is None or now_s is None else math.ceil(leaves_s - now_s),
            "made": self._tally.made(),
        }
