"""One approach: a driver who waits for the warning, judged by his speed where each limit really begins."""

import copy
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from tarcza.simulation.drivers import FULL_SERVICE, WARNINGS, State, WarningOnlyDriver, controls_for
from tarcza.simulation.journey import Journey
from tarcza.simulation.physics import TrainModel
from tarcza.simulation.sensors import Sensors
from tarcza_hil.campaign.cases import Case, Target
from tarcza_hil.campaign.draws import STEP_S
from tarcza_hil.campaign.loop import START_UTC, EngineLoop

Verdict = Literal["safe", "declared", "unsafe"]
Watcher = Callable[[Journey, State], None]
_LONGEST_RUN_S = 900.0


@dataclass(frozen=True)
class Outcome:
    """`excess_kmh` is the entry speed over the limit plus its warning margin, at the worst target.

    `declared` means too fast, with "no advice" on show at the last moment for braking.
    `lead_m` is how far before the first target's board the first warning came.
    `misplaced_m` is the most by which the true km lay outside the bound that the unit gave with its advice.
    """

    seed: int
    train_class: str
    fault: str
    manner: str
    verdict: Verdict
    excess_kmh: float
    lost_advice: bool
    lead_m: float | None
    misplaced_m: float


def warning_margin_kmh(limit_kmh: float) -> float:
    """SUBSET-026 A.3.1: 4 km/h up to 110, rising to 5 at 140."""
    return 4 + min(max((limit_kmh - 110) / 30, 0), 1)


def run_approach(case: Case, watch: Watcher | None = None) -> Outcome:
    train = case.train_model()
    sensors = Sensors(case.fitting, case.seed)
    journey = Journey(train, WarningOnlyDriver(case.cruise_kmh), sensors, START_UTC, STEP_S)
    loop = EngineLoop(journey, case.pack, case.faults)
    gate, silences = _Gate(case.targets, train), Silences()
    warned_at_m, misplaced_m = None, 0.0
    while gate.ahead and journey.t < _LONGEST_RUN_S:
        state = loop.step()
        gate.check(train)
        silences.note(state, train)
        misplaced_m = max(misplaced_m, _beyond_bound_m(state, train))
        if warned_at_m is None and state["status"] in WARNINGS:
            warned_at_m = train.front_m
        if watch:
            watch(journey, state)
        if warned_at_m is not None and train.speed_ms == 0:
            break
    verdict: Verdict = "safe"
    if gate.excess_kmh > 0:
        verdict = "declared" if silences.covers_last_chance(case.targets) else "unsafe"
    first = case.targets[0]
    return Outcome(
        seed=case.seed,
        train_class=case.train_class,
        fault=case.faults.name,
        manner=case.manner,
        verdict=verdict,
        excess_kmh=gate.excess_kmh,
        lost_advice=silences.lost_advice,
        lead_m=None if warned_at_m is None else first.start_m - first.board_m - warned_at_m,
        misplaced_m=misplaced_m,
    )


def _beyond_bound_m(state: State, train: TrainModel) -> float:
    if state["status"] == "no_advice":
        return 0.0
    _, true_km = train.course.km_at(train.front_m)
    return float(1000 * abs(state["km"] - true_km) - state["uncertainty_m"])


class _Gate:
    """Takes the speed at which the front passes each target. A train that stops short enters at 0."""

    def __init__(self, targets: tuple[Target, ...], train: TrainModel) -> None:
        self.ahead = list(targets)
        self.excess_kmh = max(_excess_kmh(0.0, target) for target in targets)
        self._before = (train.front_m, train.speed_ms)

    def check(self, train: TrainModel) -> None:
        before_m, before_ms = self._before
        while self.ahead and train.front_m >= self.ahead[0].start_m:
            target = self.ahead.pop(0)
            share = max(target.start_m - before_m, 0.0) / max(train.front_m - before_m, 1e-9)
            entry_ms = before_ms + share * (train.speed_ms - before_ms)
            self.excess_kmh = max(self.excess_kmh, _excess_kmh(entry_ms, target))
        self._before = (train.front_m, train.speed_ms)


def _excess_kmh(speed_ms: float, target: Target) -> float:
    return speed_ms * 3.6 - target.speed_kmh - warning_margin_kmh(target.speed_kmh)


class Silences:
    """Keeps the train as it was each time that "no advice" came on show and went off."""

    def __init__(self) -> None:
        self.lost_advice = False
        self._edges: list[TrainModel] = []
        self._advised = self._has_warned_since = False

    def note(self, state: State, train: TrainModel, silent: bool | None = None) -> None:
        """`silent` puts another kind of spell in the place of "no advice"."""
        silent = state["status"] == "no_advice" if silent is None else silent
        if silent != bool(len(self._edges) % 2):
            self._edges.append(_twin_of(train))
        self._has_warned_since = silent or (self._has_warned_since and state["status"] in WARNINGS)
        self.lost_advice |= silent and self._advised
        self._advised |= not silent

    def covers_last_chance(self, targets: tuple[Target, ...], from_any_time: bool = False) -> bool:
        """Whether braking was still in time when a silence began, and too late by its end.

        After a warning that has been on show since the silence ended, the train itself shows that it was.
        """
        edges = self._edges[:-1] if self._has_warned_since and len(self._edges) % 2 == 0 else self._edges
        spells = list(itertools.zip_longest(edges[::2], edges[1::2]))
        return any(
            not (ended and brakes_in_time(ended, targets))
            and (from_any_time or brakes_in_time(began, targets))
            for began, ended in reversed(spells)
        )


def _twin_of(train: TrainModel) -> TrainModel:
    twin = copy.copy(train)
    twin.brake = copy.deepcopy(train.brake)
    return twin


def brakes_in_time(
    train: TrainModel, targets: tuple[Target, ...], later_s: float = 0.0, strength: float | None = None
) -> bool:
    """Whether a warning now, or that much later, would do. The train itself is left as it is."""
    train = _twin_of(train)
    train.brake_strength = strength or train.brake_strength
    gate, elapsed_s = _Gate(targets, train), -later_s
    unaware = controls_for(train, train.accel_ms2)
    while gate.ahead and (train.speed_ms > 0 or elapsed_s < WarningOnlyDriver.reaction_s):
        train.step(STEP_S, unaware if elapsed_s < WarningOnlyDriver.reaction_s else FULL_SERVICE)
        gate.check(train)
        elapsed_s += STEP_S
    return gate.excess_kmh <= 0
