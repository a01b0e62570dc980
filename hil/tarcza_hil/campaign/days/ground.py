"""What a run meets on the ground: temporary restrictions, boards off their km, and wide stations."""

import random
from collections.abc import Iterator

from tarcza.domain.restriction import Restriction
from tarcza.simulation.brakes import service_build_up_s
from tarcza.simulation.course import Course, Siding
from tarcza.simulation.limits import TrueLimit, TrueLimits
from tarcza.simulation.physics import TrainModel
from tarcza_hil.campaign import draws
from tarcza_hil.campaign.days.boards import Ceiling, KmErrors, displaced
from tarcza_hil.campaign.days.plan import Day, Run, Trip

_USUAL_SPACING_M = 8000.0
_LOWER_ONE_BEHIND_SHARE = 0.3
_AFTER_A_STOP_SHARE = 0.25
_WIDE_STATION_SHARE = 0.04
_SIDING_OFF_M = (20.0, 110.0)
_TURNOUT_KMH = 60.0


class Ground:
    """`is_dense` packs the restrictions as closely as still makes each one an approach of its own."""

    def __init__(self, day: Day, run: Run, errors: KmErrors, is_dense: bool) -> None:
        self._day, self._course, self._errors = day, run.course, errors
        self._draw = draw = random.Random(f"ground {day.seed} {run.course.length_m}")
        limits = TrueLimits(run.course, day.train)
        sites = self._dense_sites(run, limits) if is_dense else self._usual_sites(run)
        self.restrictions = [_restriction(run.course, number, *site) for number, site in enumerate(sites)]
        limits.impose(self.restrictions)
        top_kmh = day.train.max_speed_kmh
        self.by_the_pack = Ceiling(limits.limits, top_kmh)
        self.boards = displaced(limits.limits, run.course, day.train.length_m, errors)
        self.ceiling = Ceiling([board.limit for board in self.boards], top_kmh)
        ends_m = (run.trips[0].start_m + 2 * Siding.HALF_M, run.trips[-1].end_m - 3 * Siding.HALF_M)
        for at_m in run.course.posts_m():
            if ends_m[0] < at_m < ends_m[1] and draw.random() < _WIDE_STATION_SHARE:
                run.course.lay_siding(at_m, draw.uniform(*_SIDING_OFF_M) * draw.choice((1, -1)))

    def stops_m(self, trip: Trip) -> list[float]:
        """A platform is as far off its km as any board, but the track's end is where the map has it."""
        last_m = max(self._course.length_m - 100, trip.end_m)
        return [
            at_m if at_m == last_m else min(at_m + self._errors.along_m(self._course, at_m), last_m)
            for at_m in trip.stops_m
        ]

    def turnouts(self, trip: Trip) -> list[TrueLimit]:
        """A train is diverted at a signal's speed."""
        length_m = self._day.train.length_m
        diverted_m = trip.untold_m[:1] if trip.told == "diverted" else []
        return [TrueLimit(at_m, at_m + length_m, _TURNOUT_KMH) for at_m in diverted_m]

    def _model(self, at_m: float) -> TrainModel:
        return TrainModel(self._day.train, self._course, at_m)

    def _usual_sites(self, run: Run) -> Iterator[tuple[float, float, float]]:
        draw, start_m, end_m = self._draw, run.trips[0].start_m, run.trips[-1].end_m
        for _ in range(round((end_m - start_m) / _USUAL_SPACING_M)):
            yield draw.uniform(start_m, end_m), 400.0, draw.choice(draws.RESTRICTION_SPEEDS_KMH)

    def _dense_sites(self, run: Run, limits: TrueLimits) -> Iterator[tuple[float, float, float]]:
        draw, train = self._draw, self._day.train
        ceiling = Ceiling(limits.limits, train.max_speed_kmh)
        for at_m in (at_m for trip in run.trips for at_m in (trip.start_m, *trip.stops_m[:-1])):
            if draw.random() < _AFTER_A_STOP_SHARE:
                yield at_m + draw.uniform(20, 300), draw.uniform(20, 100), draw.choice((20, 30, 40))
        at_m, speed_kmh = run.trips[0].start_m, 0.0
        while at_m < run.trips[-1].end_m:
            model = self._model(at_m)
            top_kmh = max(ceiling.at(at_m + ahead_m) for ahead_m in (500, 1500))
            is_close = speed_kmh > 30 and draw.random() < _LOWER_ONE_BEHIND_SHARE
            coming_kmh = speed_kmh if is_close else min(top_kmh, max(top_kmh * draw.uniform(0.7, 1.6), 30))
            lower_kmh = _draw_lower(draw, coming_kmh)
            braking_m = _braking_m(model, coming_kmh, lower_kmh)
            piece = run.course.piece_at(at_m)
            bound_m = piece.line.km_bound_m(piece.km_at(at_m))
            if is_close:
                at_m += 20 + braking_m * draw.uniform(0, 1.5)
            else:
                room_m = _gathering_m(model, speed_kmh, coming_kmh) + braking_m
                at_m += train.length_m + 2 * bound_m + room_m * draw.uniform(0.6, 1.3)
            length_m = draw.uniform(10, 120)
            if at_m < run.trips[-1].end_m:
                yield at_m, length_m, lower_kmh
            speed_kmh = lower_kmh


def _draw_lower(draw: random.Random, coming_kmh: float) -> float:
    """The higher speeds are the likelier: the warning comes latest for them, and a crawl only takes time."""
    speeds_kmh = range(10, max(round(coming_kmh) - 9, 11), 10)
    return float(draw.choices(speeds_kmh, [kmh**2 for kmh in speeds_kmh])[0])


def _braking_m(model: TrainModel, from_kmh: float, to_kmh: float) -> float:
    """Roughly, with three quarters of the brake."""
    if from_kmh <= to_kmh:
        return 0.0
    pull_ms2 = max(model.coasting_ms2(ahead_m) for ahead_m in (0, 500, 1000))
    net_ms2 = max(0.75 * model.brake.declared_ms2(from_kmh / 3.6) - max(pull_ms2, 0.0), 0.03)
    return from_kmh / 3.6 * service_build_up_s(model.declared) + (from_kmh**2 - to_kmh**2) / 3.6**2 / (
        2 * net_ms2
    )


def _gathering_m(model: TrainModel, from_kmh: float, to_kmh: float) -> float:
    model.speed_ms = (from_kmh + to_kmh) / 2 / 3.6
    pull_ms2 = max(model.full_traction_ms2() + model.coasting_ms2(), 0.05)
    return max(to_kmh**2 - from_kmh**2, 0.0) / 3.6**2 / (2 * pull_ms2)


def _restriction(course: Course, number: int, at_m: float, length_m: float, speed_kmh: float) -> Restriction:
    piece = course.piece_at(at_m)
    low, high = sorted(round(piece.km_at(along_m), 3) for along_m in (at_m, at_m + length_m))
    return Restriction(f"TSR-{number}", piece.line.id, low, high, speed_kmh, direction=piece.direction)
