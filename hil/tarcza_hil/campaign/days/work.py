"""Working a day: the train, its driver and the unit, closed on each other in simulated time."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from tarcza.advisor.saved import SavedState
from tarcza.domain.bulletin import Bulletin
from tarcza.simulation.drivers import WARNINGS, State, WarningOnlyDriver
from tarcza.simulation.physics import Controls, TrainModel
from tarcza.simulation.sensors import Fitting, Sensors
from tarcza_hil.campaign.cases import adhesion_for
from tarcza_hil.campaign.days.boards import KmErrors
from tarcza_hil.campaign.days.driver import RoadDriver
from tarcza_hil.campaign.days.ground import Ground
from tarcza_hil.campaign.days.judge import Judge, Record
from tarcza_hil.campaign.days.plan import MULTIPLE_UNIT, Day, Run, Trip
from tarcza_hil.campaign.days.sight import Sight
from tarcza_hil.campaign.days.unit import SWITCHED_OFF, DayUnit, FaultSpells
from tarcza_hil.campaign.loop import START_UTC

DayDriver = Literal["warning_only", "lineside"]
DayWatcher = Callable[[float, TrainModel, State, str], None]

_DWELL_S = (10.0, 30.0)
_SETTING_UP_S, _PATIENCE_S = 6.0, 90.0
_ARRIVED_M = 150.0
_BOOT_S = (15.0, 40.0)
_LONG_OFF_S = (3600.0, 8 * 3600.0)
_RUN_ROUND_S = (600.0, 1200.0)
_OFF_BETWEEN_TRIPS_SHARE, _RESTART_AT_A_STOP_SHARE, _RESTART_ON_THE_MOVE_SHARE = 0.2, 0.08, 0.05
_FORGETS_THE_CAB_SHARE = 0.25
_ASKED_EVERY_S, _IDLE_S = 1.0, 3.0
_NEAR_S, _NEAR_KMH, _FAR_S = 4.0, 1.0, 15.0


@dataclass(frozen=True)
class DayResult:
    seed: int
    driver: DayDriver
    train_class: str
    is_freight: bool
    hours: float
    record: Record
    fitting: Fitting


class _Stuck(Exception):
    """The train cannot go on, or the unit cannot be set up. That ends the day."""


def work_day(
    day: Day, residuals_m: list[float], driver: DayDriver = "warning_only", watch: DayWatcher | None = None
) -> DayResult:
    shift = _Shift(day, KmErrors(residuals_m, day.seed), driver, watch)
    try:
        for number, run in enumerate(day.runs):
            shift.work(run, day.runs[number - 1] if number else None)
    except _Stuck as stuck:
        shift.note(f"days cut short: {stuck}")
        shift.record.first_wrong_t[f"cut short: {stuck}"] = shift.t
    hours = (shift.t - shift.off_s) / 3600
    return DayResult(
        day.seed, driver, day.train_class, day.train.is_freight, hours, shift.record, day.fitting
    )


class _Shift:
    _judge: Judge
    _driver: RoadDriver

    def __init__(self, day: Day, errors: KmErrors, kind: DayDriver, watch: DayWatcher | None) -> None:
        self.record = Record()
        self.t = self.off_s = 0.0
        self._day, self._errors, self._watch = day, errors, watch
        self._is_tested = kind == "warning_only"
        self._draw = random.Random(f"shift {day.seed}")
        self._step_s = 1 / day.fitting.odometer_hz
        self._sensors = Sensors(day.fitting, day.seed)
        self._faults = FaultSpells(self._sensors, random.Random(f"faults {day.seed}"))
        self._unit = DayUnit(day.network.with_routes(day.routes), SavedState(day.train), self._sensors)
        self._train = self._placed(day.runs[0], day.runs[0].trips[0].start_m)
        self._sight = Sight(day.network)
        self._state = SWITCHED_OFF
        self._run_m = self._ask_t = 0.0
        self._bulletins = 0

    def note(self, event: str) -> None:
        self.record.events[event] += 1
        if self._watch:
            self._watch(self.t, self._train, self._state, event)

    def work(self, run: Run, before: Run | None) -> None:
        ground = Ground(self._day, run, self._errors, is_dense=self._is_tested)
        if before is not None:
            self._turn_round(run, before)
        self._bulletins += 1
        utc = START_UTC + timedelta(seconds=self.t)
        self._unit.issue(Bulletin(self._bulletins, utc, tuple(ground.restrictions)))
        self.record.events["junctions taken"] += len(run.course.pieces) - 1
        self.record.events["wide stations"] += len(run.course.sidings)
        for trip in run.trips:
            self._begin(trip, ground)
            self._set_up(trip, run, has_turned=before is not None and trip is run.trips[0])
            for stop_m in ground.stops_m(trip):
                from_m = self._train.front_m
                try:
                    self._run_to(stop_m)
                finally:
                    self.record.run_m[trip.told] += round(self._train.front_m - from_m)
                self._call()
            if trip.end_m > run.course.length_m - _ARRIVED_M:
                self.note("termini")

    def _placed(self, run: Run, front_m: float) -> TrainModel:
        day = self._day
        train = TrainModel(day.train, run.course, front_m, 0.0, day.brake_strength, adhesion_for(day.train))
        train.settle(Controls(0.0, 0.5))
        return train

    def _turn_round(self, run: Run, before: Run) -> None:
        """A multiple unit is driven from its other cab. A locomotive runs round, with the unit off."""
        self._train = self._placed(run, before.turn_m - self._train.front_m + self._day.train.length_m)
        self._sensors.change_cab()
        self._sight.turn_round(before.turn_m)
        self.note("reversals within a route" if run.trips[0].carries_on else "turn-rounds")
        if self._day.train_class != MULTIPLE_UNIT:
            self._switch_off_for(self._draw.uniform(*_RUN_ROUND_S))

    def _begin(self, trip: Trip, ground: Ground) -> None:
        self._judge = Judge(self.record, ground, trip, self._train, self._sight, not self._is_tested)
        known = [] if self._is_tested else [board.limit for board in ground.boards]
        top_kmh = self._day.train.max_speed_kmh - 2
        cruise_kmh = top_kmh * min(self._draw.uniform(0.7, 1.7), 1)
        advised = WarningOnlyDriver(cruise_kmh) if self._is_tested else None
        self._driver = RoadDriver(cruise_kmh, known + ground.turnouts(trip), advised)
        self.note(f"trips: {trip.told}")

    def _set_up(self, trip: Trip, run: Run, has_turned: bool) -> None:
        draw = self._draw
        if draw.random() < _OFF_BETWEEN_TRIPS_SHARE:
            self._switch_off_for(draw.uniform(*draw.choice((_BOOT_S, _LONG_OFF_S))))
        self._wait(_SETTING_UP_S)
        is_one_vehicle = self._day.train_class == MULTIPLE_UNIT
        if has_turned and not (is_one_vehicle and draw.random() < _FORGETS_THE_CAB_SHARE):
            self._tell("cab", cab=self._sensors.cab)
        if not trip.carries_on:
            self._tell("route", id=trip.route and trip.route.id)
        if run.wrong_track:
            self._tell("track", track=run.wrong_track)
        self._wait(_SETTING_UP_S)
        if draw.random() < _RESTART_AT_A_STOP_SHARE:
            self._restart_standing()

    def _tell(self, name: str, **fields: object) -> None:
        until_t = self.t + 3 * _PATIENCE_S
        while not self._unit.tell(self.t, name, **fields):
            if self.t > until_t:
                raise _Stuck("set-up stayed locked")
            self._wait(_SETTING_UP_S)
        if self._watch:
            self._watch(self.t, self._train, self._state, f"the driver sets {name} {fields}")

    def _call(self) -> None:
        self.note("stops")
        self._wait(self._draw.uniform(*_DWELL_S))
        if self._draw.random() < _RESTART_AT_A_STOP_SHARE:
            self._restart_standing()

    def _restart_standing(self) -> None:
        self._switch_off_for(self._draw.uniform(*_BOOT_S))
        self._wait(_SETTING_UP_S)

    def _switch_off_for(self, seconds: float) -> None:
        self.t += round(seconds)
        self.off_s += round(seconds)
        self._unit.switch_on()
        self._faults.start_afresh(self.t, self._run_m)
        self.note("restarts")

    def _wait(self, seconds: float) -> None:
        self._driver.stop_m = None
        until_t = self.t + seconds
        while self.t < until_t:
            self._step()

    def _run_to(self, stop_m: float) -> None:
        train, draw, driver = self._train, self._draw, self._driver
        driver.stop_m = stop_m
        is_cut = self._is_tested and draw.random() < _RESTART_ON_THE_MOVE_SHARE
        cut_m = draw.uniform(train.front_m, stop_m) if is_cut else None
        moved_t, has_tried_again = self.t, False
        while train.speed_ms > 0 or train.front_m < stop_m - _ARRIVED_M:
            self._step()
            if train.speed_ms > 0:
                moved_t, has_tried_again = self.t, False
            elif self.t > moved_t + _PATIENCE_S:
                if has_tried_again or driver.advised is None:
                    raise _Stuck("the train stalled")
                # He has stopped for the unit's sake, and sees a clear line ahead.
                driver.advised = WarningOnlyDriver(driver.advised.cruise_kmh)
                moved_t, has_tried_again = self.t, True
            if cut_m is not None and train.front_m > cut_m:
                cut_m = None
                self._restart_moving()

    def _restart_moving(self) -> None:
        self._unit.switch_off()
        until_t = self.t + self._draw.uniform(*_BOOT_S)
        while self.t < until_t:
            self._step()
        self._switch_off_for(0)

    def _step(self) -> None:
        train, step_s = self._train, self._step_s
        train.step(step_s, self._driver.drive(self.t, train))
        self.t = t = round(self.t + step_s, 3)
        self._run_m += train.speed_ms * step_s
        self._judge.follow(t)
        self._unit.feed(t, self._sensors.read(t, step_s, START_UTC + timedelta(0, t), train))
        if t >= self._ask_t - 1e-6:
            self._ask_the_unit()

    def _ask_the_unit(self) -> None:
        t, train, driver = self.t, self._train, self._driver
        self._state = state = self._unit.step(t)
        driver.see(t, state, train)
        self._judge.see(t, state, self._sensors.faults, driver.is_slowing_unprompted)
        if self._is_tested:
            self._faults.step(t, self._run_m)
        self._ask_t = t + _next_look_s(state, train)
        if self._watch:
            self._watch(t, train, state, " + ".join(self._sensors.faults) and f"({self._sensors.faults})")


def _next_look_s(state: State, train: TrainModel) -> float:
    """The service steps the engine at each sample. That is needed only where a warning may be near."""
    if state["status"] == "no_advice":
        return _ASKED_EVERY_S
    if state["status"] in WARNINGS:
        return _IDLE_S if train.brake.level and train.accel_ms2 < 0 else _ASKED_EVERY_S
    has_curve = state["permitted_kmh"] < state["limit_kmh"]
    soon_s = _NEAR_S + has_curve * train.brake.delay_s
    if 3.6 * (train.speed_ms + soon_s * max(train.accel_ms2, 0.0)) + _NEAR_KMH > state["permitted_kmh"]:
        return 0.0
    to_brake_s = state["target"] and state["target"]["seconds_to_brake"]
    is_far = state["status"] == "normal" and not has_curve and (to_brake_s is None or to_brake_s > _FAR_S)
    return _IDLE_S if is_far else _ASKED_EVERY_S
