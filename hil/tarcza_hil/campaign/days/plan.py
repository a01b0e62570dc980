"""Drawing a working day from its seed: the train, where it goes, and what the unit is told of that."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from tarcza.domain.errors import InputError
from tarcza.domain.railway import Direction, Track
from tarcza.domain.route import Leg, Route
from tarcza.domain.train import MarginPreset, Train
from tarcza.simulation.course import Course
from tarcza.simulation.physics import GRAVITY_MS2, TrainModel
from tarcza.simulation.sensors import Fitting
from tarcza_hil.campaign import draws
from tarcza_hil.campaign.cases import can_hold
from tarcza_hil.campaign.days.network import Network, length_of
from tarcza_hil.campaign.profiles import Profile, choose

Told = Literal["route", "diverted", "no route"]
MULTIPLE_UNIT = draws.TRAIN_CLASSES[0].name

_RUNS = (3, 6)
_RUN_KM = (12.0, 70.0)
_SHORTEST_TRIP_M = 3000.0
# Track beyond a stop and behind the train, for a driver who overshoots or stops short.
_SPARE_M = 600.0
_SHORT_OF_THE_END_M = 20.0
_FAST_KMH, _LONGEST_EXPRESS_M = 140, 300
_FAST_SHARE, _JUNCTION_SHARE, _WRONG_TRACK_SHARE = 0.5, 0.6, 0.15
_NO_ROUTE_SHARE, _DIVERTED_SHARE, _REVERSING_ROUTE_SHARE = 0.3, 0.4, 0.4
_LEAST_PULL_MS2 = 0.04
_LOCOMOTIVE_M = 20.0
_ATTEMPTS = 500


@dataclass(frozen=True)
class _Habits:
    """The shares of the posts that a train stops at, and of the junctions that it turns at."""

    stopping: float
    turning: float


_HABITS = {MULTIPLE_UNIT: _Habits(0.3, 0.5), "passenger": _Habits(0.12, 0.5)}
_EXPRESS, _FREIGHT = _Habits(0.04, 0.1), _Habits(0.03, 0.5)


@dataclass
class Trip:
    """From one setting-up to the next. `untold_m` are the turns that the unit has no route for.

    A trip that `carries_on` is the rest of the route before it, after a reversal.
    """

    start_m: float
    end_m: float
    stops_m: list[float]
    told: Told
    route: Route | None
    untold_m: list[float] = field(default_factory=list)
    carries_on: bool = False


@dataclass
class Run:
    """From one turn-round to the next. The next run's course starts `turn_m` along this one."""

    course: Course
    trips: list[Trip]
    turn_m: float
    wrong_track: Track | None


@dataclass(frozen=True)
class Day:
    seed: int
    network: Network
    train_class: str
    train: Train
    brake_strength: float
    fitting: Fitting
    runs: list[Run]

    @property
    def routes(self) -> list[Route]:
        return [trip.route for run in self.runs for trip in run.trips if trip.route and not trip.carries_on]


def draw_day(networks: Sequence[Network], seed: int, margins: MarginPreset) -> Day:
    draw = random.Random(f"day {seed}")
    fast_km = [sum(weight for *_, weight in _fast_places(each)) for each in networks]
    is_fast = draw.random() < _FAST_SHARE and any(fast_km)
    for _ in range(_ATTEMPTS):
        network = draw.choices(networks, fast_km if is_fast else None)[0]
        kind, train = draws.draw_train(draw, margins)
        first = _fast_start(network, draw) if is_fast else _start(network, draw)
        if first is None or (is_fast and not _is_express(train)):
            continue
        habits = _EXPRESS if is_fast else _HABITS.get(kind.name, _FREIGHT)
        if runs := list(_Planner(network, train, habits, draw).runs(first)):
            strength = max(draw.uniform(0.85, 1), draws.WEAKEST_BRAKE)
            fitting = _draw_fitting(draw, train.length_m if kind.name == MULTIPLE_UNIT else _LOCOMOTIVE_M)
            return Day(seed, network, kind.name, train, strength, fitting, runs)
    raise InputError(f"the packs have no lines with room for a day's work (seed {seed})")


def _is_express(train: Train) -> bool:
    """One locomotive does not get a longer train up to speed between restrictions."""
    return train.max_speed_kmh > _FAST_KMH and train.length_m <= _LONGEST_EXPRESS_M


def _draw_fitting(draw: random.Random, vehicle_m: float) -> Fitting:
    fitting = draws.draw_fitting(draw)
    is_quick = draw.random() < 0.1
    return replace(
        fitting,
        gnss_hz=5 if is_quick else 1,
        odometer_hz=5 if is_quick else 2,
        antenna_to_cab_b_m=vehicle_m - fitting.antenna_to_front_m,
        tells_direction=draw.random() < 0.7,
        tells_speed=draw.random() < 0.85,
    )


def _fast_places(network: Network) -> Iterator[tuple[Profile, float, float]]:
    for profile in network.profiles:
        for section in profile.line.speeds:
            low, high = max(section.km_from, profile.km_from), min(section.km_to, profile.km_to)
            if section.speed_kmh >= _FAST_KMH and low < high:
                yield profile, (low + high) / 2, (high - low) * (section.speed_kmh - 120) ** 2


def _fast_start(network: Network, draw: random.Random) -> Leg:
    places = list(_fast_places(network))
    profile, km, _ = draw.choices(places, [weight for *_, weight in places])[0]
    return network.onward(profile.line.id, km, draw.choice(list(Direction)))


def _start(network: Network, draw: random.Random) -> Leg | None:
    """Some way before a junction, or anywhere."""
    turns = [(*way, turn.km) for way, found in network.turns.items() for turn in found]
    if turns and draw.random() < _JUNCTION_SHARE:
        line_id, direction, km = draw.choice(turns)
        behind = network.onward(line_id, km, next(each for each in Direction if each is not direction))
        back_km = min(draw.uniform(3, 15), length_of(behind))
        return network.onward(line_id, km - direction.sign * back_km, direction)
    if not network.profiles:
        return None
    profile = choose(network.profiles, draw)
    km = draw.uniform(profile.km_from, profile.km_to)
    return network.onward(profile.line.id, km, draw.choice(list(Direction)))


class _Planner:
    def __init__(self, network: Network, train: Train, habits: _Habits, draw: random.Random) -> None:
        self._network = network
        self._train = train
        self._habits = habits
        self._draw = draw
        self._routes = 0

    def runs(self, first: Leg) -> Iterator[Run]:
        """The day ends early where the next run would be too short, or too steep for the train."""
        draw, length_m = self._draw, self._train.length_m
        retraced: list[Leg] = []
        start_m, before = length_m + 10.0, None
        for _ in range(draw.randint(*_RUNS)):
            if length_of(first) < 0.01:
                return
            used = {leg.line for leg in retraced}
            legs = [
                *retraced,
                *self._network.walk(first, draw.uniform(*_RUN_KM), draw, used, self._habits.turning),
            ]
            if (run := self._run(legs, start_m)) is None:
                return
            if before is not None and draw.random() < _REVERSING_ROUTE_SHARE:
                _join_routes(before.trips[-1], run.trips[0], run.course, before.turn_m)
            yield run
            end_m, before = run.trips[-1].end_m, run
            behind = run.course.legs_between(end_m - length_m - _SPARE_M, run.turn_m)
            *retraced, last = (Leg(leg.line, leg.km_to, leg.km_from) for leg in reversed(behind))
            first = self._network.onward(last.line, last.km_from, last.direction)
            start_m = run.turn_m - end_m + length_m

    def _run(self, legs: list[Leg], start_m: float) -> Run | None:
        draw, network = self._draw, self._network
        is_wrong_track = len(legs) == 1 and draw.random() < _WRONG_TRACK_SHARE
        legs = [replace(leg, track=_track_of(leg, is_wrong_track)) for leg in legs]
        course = Course(network.pack, Route("run", tuple(legs)))
        if len(course.pieces) != len(legs) or not self._can_work(course):
            return None
        posts_m = [at_m for at_m in course.posts_m() if at_m > start_m + _SHORTEST_TRIP_M / 3]
        last = legs[-1]
        is_terminus = length_of(network.onward(last.line, last.km_to, last.direction)) < 0.001
        end_m = course.length_m - (_SHORT_OF_THE_END_M if is_terminus else _SPARE_M)
        if not is_terminus and draw.random() < 0.9:
            end_m = max((at_m for at_m in posts_m if at_m < end_m), default=end_m)
        if end_m < start_m + _SHORTEST_TRIP_M:
            return None
        stops_m = _spaced([at_m for at_m in posts_m if draw.random() < self._habits.stopping], end_m)
        changes_m = [at_m for at_m in posts_m if start_m + _SHORTEST_TRIP_M < at_m < end_m - _SHORTEST_TRIP_M]
        middle_m = [draw.choice(changes_m)] if changes_m and draw.random() < 0.5 else []
        ends_m = zip([start_m, *middle_m], [*middle_m, end_m], strict=True)
        trips = [self._trip(course, from_m, to_m, stops_m) for from_m, to_m in ends_m]
        turn_m = min(end_m + _SPARE_M, course.length_m)
        return Run(course, trips, turn_m, last.track if is_wrong_track else None)

    def _trip(self, course: Course, start_m: float, end_m: float, stops_m: list[float]) -> Trip:
        draw = self._draw
        stops_m = _spaced([at_m for at_m in stops_m if at_m > start_m + _SHORTEST_TRIP_M / 3], end_m)
        left_m = (piece.alongs_m[-1] for piece in course.pieces[:-1])
        turns_m = [at_m for at_m in left_m if at_m > start_m - _SPARE_M]
        if draw.random() < _NO_ROUTE_SHARE:
            return Trip(start_m, end_m, stops_m, "no route", None, turns_m)
        self._routes += 1
        forks = [fork for fork in self._network.forks(course) if start_m + _SPARE_M < fork[0] < end_m - 1000]
        if forks and draw.random() < _DIVERTED_SHARE:
            fork_m, other = draw.choice(forks)
            *legs, last = course.legs_between(start_m, fork_m)
            legs += [replace(last, km_to=other.km_to)] if other.line == last.line else [last, other]
            untold_m = [fork_m, *(at_m for at_m in turns_m if at_m > fork_m + 1)]
            return Trip(start_m, end_m, stops_m, "diverted", _route(self._routes, legs), untold_m)
        return Trip(
            start_m, end_m, stops_m, "route", _route(self._routes, course.legs_between(start_m, end_m))
        )

    def _can_work(self, course: Course) -> bool:
        parts = zip(course.pieces, course.route.legs, strict=True)
        profiles = [Profile(piece.line, leg.km_from, leg.km_to) for piece, leg in parts]
        climb_ms2 = GRAVITY_MS2 * max(profile.steepest_climb_permille for profile in profiles) / 1000
        can_climb = TrainModel(self._train, course).full_traction_ms2() - climb_ms2 > _LEAST_PULL_MS2
        return can_climb and all(can_hold(self._train, profile) for profile in profiles)


def _spaced(stops_m: list[float], end_m: float) -> list[float]:
    """The stops that lie at least a kilometre before the next, and the end."""
    kept_m = [end_m]
    for at_m in reversed(stops_m):
        if at_m < kept_m[0] - 1000:
            kept_m.insert(0, at_m)
    return kept_m


def _track_of(leg: Leg, is_wrong: bool = False) -> Track:
    return "N" if (leg.direction is Direction.RISING) != is_wrong else "P"


def _route(number: int, legs: Sequence[Leg]) -> Route:
    return Route(f"route-{number}", tuple(replace(leg, track=_track_of(leg)) for leg in legs))


def _join_routes(arriving: Trip, leaving: Trip, course: Course, turn_m: float) -> None:
    """Makes one route, with a reversal, of two trips' routes."""
    if arriving.route and (arriving.told, leaving.told) == ("route", "route") and not arriving.carries_on:
        first, *rest = _route(0, course.legs_between(turn_m - arriving.end_m, leaving.end_m)).legs
        legs = (*arriving.route.legs, replace(first, reverses=True), *rest)
        arriving.route = leaving.route = replace(arriving.route, legs=legs)
        leaving.carries_on = True
