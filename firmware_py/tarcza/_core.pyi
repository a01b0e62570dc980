from collections.abc import Sequence
from datetime import datetime
from enum import IntEnum
from typing import final

from tarcza.advisor.margins import Margins
from tarcza.domain.train import Train

def distance_m(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float: ...

@final
class Polyline:
    @property
    def length_m(self) -> float: ...
    def __init__(self, lats: Sequence[float], lons: Sequence[float]) -> None: ...
    def project(
        self, lat: float, lon: float, from_m: float = ..., to_m: float = ...
    ) -> tuple[float, float]: ...
    def point_at(self, along_m: float) -> tuple[float, float]: ...
    def bearing_deg(self, along_m: float, reach_m: float = ...) -> float: ...
    def vertex_distances_m(self) -> list[float]: ...

CORRIDOR_M: int
WIDE_CORRIDOR_M: int
SHUNTING_MS: int
MOST_ROLLBACK_M: int

class Continuity(IntEnum):
    STEADY = 0
    AFTER_GAP = 1
    AFTER_JUMP = 2
    AFTER_DRIFT = 3

class FixVerdict(IntEnum):
    SOUND = 0
    REPEATED = 1
    FROZEN = 2
    COARSE = 3
    DRIFTING = 4

class Match(IntEnum):
    MATCHED = 0
    CONTRADICTED = 1
    ASTRAY = 2

@final
class Fusion:
    leading_cab: int
    wheel_direction: int
    fix_t: float
    fix_lat: float
    fix_lon: float
    fix_error_m: float
    course_deg: float
    verdict: int
    chain: int
    chain_cause: int
    speed_ms: float
    speed_error_ms: float
    accel_ms2: float
    travelled_m: float
    has_speed: bool
    has_wheels: bool
    doubts_wheels: bool
    wheels_read_zero: bool
    sensors_differ: bool
    is_unsettled: bool
    learnt_scale: float | None
    def __init__(self, metres_per_pulse: float = ..., wheel_scale: float = ...) -> None: ...
    def advance(self, t: float) -> None: ...
    def refuse_fixes(self, refuses: bool) -> None: ...
    def add_pulses(self, t: float, uptime_ms: float, count: float, direction: int) -> None: ...
    def add_wheel_speed(self, t: float, speed_ms: float) -> None: ...
    def add_fix(
        self,
        t: float,
        lat: float,
        lon: float,
        utc_s: float = ...,
        speed_ms: float = ...,
        course_deg: float = ...,
        sigma_m: float = ...,
    ) -> int: ...

@final
class Tracker:
    along_m: float
    bound_m: float
    offset_m: float
    miss_m: float
    backed_m: float
    sense: int
    is_witnessed: bool
    guesses_direction: bool
    may_turn: bool
    may_have_turned: bool
    is_sure: bool
    corridor_m: float
    def __init__(
        self,
        fusion: Fusion,
        polyline: Polyline,
        t: float,
        along_m: float,
        bound_m: float,
        offset_m: float = ...,
        is_sure: bool = ...,
    ) -> None: ...
    def moved_to(self, polyline: Polyline, along_m: float, turned: bool = ...) -> Tracker: ...
    def advance(self, t: float) -> None: ...
    def expect_departure(self) -> None: ...
    def bound_at(self, t: float) -> float: ...
    def add_fix(self) -> int: ...

def lowest_of(stretches: list[tuple[float, float, float]]) -> list[tuple[float, float, int]]: ...
def deceleration_steps(brake_percent: float) -> list[tuple[float, float]]: ...
def build_up_times_s(brake_position: str, length_m: float, to_standstill: bool) -> tuple[float, float]: ...
def warning_margin_ms(limit_ms: float) -> float: ...
def service_margin_ms(limit_ms: float) -> float: ...
def emergency_margin_ms(limit_ms: float) -> float: ...

@final
class BrakeModel:
    def __init__(self, train: Train, margins: Margins) -> None: ...

def braking_distances(
    model: BrakeModel,
    gradients: Sequence[tuple[float, float]],
    speed_ms: float,
    target_ms: float,
    accel_ms2: float = ...,
    foot_ms: float | None = ...,
) -> tuple[float, float, float, float, float, float] | None: ...

@final
class Supervisor:
    status: int
    emergency: bool
    indicates_arrival: bool
    shown_ms: float
    ceiling_ms: float
    ceiling_limit: int
    permitted_ms: float
    cannot_brake: bool
    target_limit: int
    target_status: int
    target_m: float
    target_ms: float
    target_settled_m: float
    to_permitted_m: float
    to_indication_m: float
    def __init__(self, model: BrakeModel, gradients: Sequence[tuple[float, float]]) -> None: ...
    def set_limits(
        self,
        limits: Sequence[
            tuple[float, float, float, bool] | tuple[float, float, float, bool, float, float, bool]
        ],
        stop_m: float | None,
        stop_bound_m: float = 0,
        journey_end_m: float | None = None,
    ) -> None: ...
    def ceiling_steps(self) -> list[tuple[float, float, int]]: ...
    def indication_curves(
        self, from_m: float, to_m: float, speed_error_ms: float, speed_step_ms: float
    ) -> list[list[tuple[float, float]]]: ...
    def follow(
        self,
        t: float,
        front_m: float,
        uncertainty_m: float,
        speed_ms: float,
        speed_error_ms: float,
        accel_ms2: float,
    ) -> int: ...
    def take_over_from(self, other: Supervisor) -> None: ...
    def speed_steps(self) -> list[tuple[float, float, int]]: ...
    def cycle(
        self, front_m: float, uncertainty_m: float, speed_ms: float, speed_error_ms: float, accel_ms2: float
    ) -> int: ...

_RunPoint = tuple[float, float, float, str, float]

@final
class Traction:
    length_m: float
    braking_ms2: float
    inertial_kg: float
    def __init__(
        self,
        *,
        mass_kg: float,
        rotating_share: float,
        length_m: float,
        force_n: float,
        power_w: float,
        resistance_n: Sequence[float],
        braking_ms2: float,
        regen_force_n: float,
        regen_power_w: float,
        traction_efficiency: float,
        regen_efficiency: float,
    ) -> None: ...
    def energy_j(
        self, gradients: Sequence[tuple[float, float]], points: Sequence[tuple[float, float]]
    ) -> tuple[float, float]: ...

@final
class Run:
    fastest_s: float
    arrival_s: float
    wheel_j: float
    net_j: float
    stalls_at_m: float | None
    def profile(self) -> list[_RunPoint]: ...
    def changes(self) -> list[_RunPoint]: ...
    def at(self, along_m: float) -> tuple[float, float]: ...

def plan_run(
    traction: Traction,
    gradients: Sequence[tuple[float, float]],
    limits: Sequence[tuple[float, float]],
    start_m: float,
    start_ms: float,
    end_ms: float,
    times: Sequence[tuple[float, float]],
    crawl_ms: float = ...,
) -> Run: ...
def rounded(value: float, parts: float) -> float: ...
def rounded_kmh(speed_ms: float) -> float: ...
def ahead_by(amount: float) -> float: ...
def iso_utc(utc: datetime) -> str: ...
