"""One core cycle (locate, fuse, supervise), compiled and in plain Python, on the same approach."""

import copy
import functools
import math
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace

import shapely

from tarcza import _core
from tarcza.advisor.margins import PRESETS
from tarcza.domain.samples import Fix, WheelPulses
from tarcza.simulation.course import Course, metres_per_degree
from tarcza.simulation.drivers import Driver
from tarcza.simulation.journey import Journey
from tarcza.simulation.physics import TrainModel
from tarcza.simulation.sensors import Fitting, Sensors
from tarcza_hil.benches.unit import BenchError
from tarcza_hil.benchmarks.figures import Figure, compare
from tarcza_hil.benchmarks.network import OWN_KM, TRAIN, network
from tarcza_hil.benchmarks.twin import locating, projection, sensing, supervising
from tarcza_hil.campaign.loop import START_UTC

# t, uptime in ms, pulse count, latitude, longitude, speed, course.
Row = tuple[float, float, float, float, float, float, float]
Samples = list[tuple[WheelPulses, Fix]]

_FITTING = Fitting(odometer_hz=10)
_ETCS_TRAIN = replace(TRAIN, margins="etcs")
_SETTLED_AFTER_ROWS = 100
_SAME_PLACE_M, _SAME_SPEED_MS, _SAME_COURSE_DEG, _SAME_SUPERVISION = 1.5, 0.2, 0.5, 1e-4


def approach_samples() -> Samples:
    """At 10 Hz, 110 km/h and unbraked toward the first of 20 restrictions, through every status."""
    pack = network(OWN_KM).open(START_UTC.date())
    train = TrainModel(TRAIN, Course(pack, pack.routes["up"]), 1000, 110 / 3.6)
    journey = Journey(train, Driver(110), Sensors(_FITTING), START_UTC, step_s=0.1)
    samples = []
    while train.front_m < 3300:
        readings = journey.step()
        assert isinstance(readings.wheel, WheelPulses) and readings.fix
        samples.append((readings.wheel, readings.fix))
    return samples


class Workload:
    def __init__(self, samples: Samples | None = None) -> None:
        content = network(OWN_KM)
        line = content.lines[0]
        self.lats, self.lons, _ = zip(*line.centrelines[0].points(), strict=True)
        self.polyline = _core.Polyline(self.lats, self.lons)
        self.gradients = [(1000 * part.km_from, part.rising_permille) for part in line.gradients]
        self.limits = [
            (1000 * (each.km_from or 0), 1000 * (each.km_to or 0), each.speed_kmh / 3.6)
            for each in content.restrictions
        ]
        self.unused_twin = supervising.Supervisor(_ETCS_TRAIN, self.gradients, self.limits)
        self.rows: list[Row] = [
            (
                fix.t,
                1000 * fix.t,
                float(wheel.count),
                fix.lat,
                fix.lon,
                fix.speed_ms or 0,
                fix.course_deg or 0,
            )
            for wheel, fix in samples or approach_samples()
        ]


class Compiled:
    """The calls that the engine makes, from Python, for one wheel sample and one fix."""

    def __init__(self, work: Workload) -> None:
        t, uptime_ms, count, lat, lon, _, _ = work.rows[0]
        self.fusion = _core.Fusion(_FITTING.metres_per_pulse)
        self.fusion.add_pulses(t, uptime_ms, count, 1)
        self.fusion.add_fix(t, lat, lon)
        self.tracker = _core.Tracker(self.fusion, work.polyline, t, work.polyline.project(lat, lon)[0], 15.0)
        self.supervisor = _core.Supervisor(_core.BrakeModel(_ETCS_TRAIN, PRESETS["etcs"]), work.gradients)
        self.supervisor.set_limits([(*limit, False) for limit in work.limits], None)

    def run(self, rows: Iterator[Row]) -> None:
        fusion, tracker, supervisor, nan = self.fusion, self.tracker, self.supervisor, math.nan
        for t, uptime_ms, count, lat, lon, speed_ms, course_deg in rows:
            fusion.add_pulses(t, uptime_ms, count, 1)
            fusion.add_fix(t, lat, lon, t, speed_ms, course_deg, nan)
            tracker.add_fix()
            fusion.advance(t)
            supervisor.cycle(
                tracker.along_m, tracker.bound_m, fusion.speed_ms, fusion.speed_error_ms, fusion.accel_ms2
            )


class Plain:
    def __init__(self, work: Workload) -> None:
        t, _, count, lat, lon, _, _ = work.rows[0]
        polyline = projection.Polyline(work.lats, work.lons, work.polyline.vertex_distances_m())
        wheel = sensing.Wheel(_FITTING.metres_per_pulse, t, count)
        self.locator = locating.Locator(polyline, wheel, sensing.Receiver(t, lat, lon))
        self.supervisor = copy.copy(work.unused_twin)

    def run(self, rows: Iterator[Row]) -> None:
        locator, wheel, supervisor = self.locator, self.locator.wheel, self.supervisor
        for t, uptime_ms, count, lat, lon, speed_ms, _ in rows:
            locator.add_pulses(t, uptime_ms, count)
            locator.add_fix(t, t, lat, lon, speed_ms)
            supervisor.cycle(
                locator.along_m, locator.bound_m, wheel.speed_ms, locator.speed_error_ms, wheel.accel_ms2
            )


def disagreements(work: Workload) -> Iterator[str]:
    """The twin must place the train as the core does, and from the core's place supervise it alike."""
    core, plain, judge = Compiled(work), Plain(work), Plain(work).supervisor
    fusion, tracker, supervisor, locator = core.fusion, core.tracker, core.supervisor, plain.locator
    statuses = set()
    for number, row in enumerate(work.rows[1:]):
        core.run(iter([row]))
        plain.run(iter([row]))
        judge.cycle(
            tracker.along_m, tracker.bound_m, fusion.speed_ms, fusion.speed_error_ms, fusion.accel_ms2
        )
        statuses.add(supervisor.status)
        names = ("status", "ceiling_ms", "permitted_ms", "to_indication_m", "cannot_brake")
        pairs = [(name, getattr(supervisor, name), getattr(judge, name), _SAME_SUPERVISION) for name in names]
        if number > _SETTLED_AFTER_ROWS:
            pairs += [
                ("along_m", tracker.along_m, locator.along_m, _SAME_PLACE_M),
                ("bound_m", tracker.bound_m, locator.bound_m, _SAME_PLACE_M),
                ("speed_ms", fusion.speed_ms, locator.wheel.speed_ms, _SAME_SPEED_MS),
                ("course_deg", fusion.course_deg, locator.receiver.course_deg, _SAME_COURSE_DEG),
                ("soundness", fusion.verdict == _core.FixVerdict.SOUND, locator.is_sound, 0),
            ]
        for name, compiled, twin, tolerance in pairs:
            if not math.isclose(compiled, twin, abs_tol=tolerance):
                yield f"at {row[0]:g} s {name} is {compiled:g} in the core and {twin:g} in the twin"
    if len(statuses) < 5:
        yield "the approach did not pass through every status"


def bytes_allocated(run: Callable[[Iterator[Row]], None], rows: list[Row]) -> int:
    """The peak above the level before, so that memory taken and freed within a cycle counts too."""
    warm_up, timed = iter(rows[:10]), iter(rows[10:])
    tracemalloc.start()
    try:
        run(warm_up)
        before, _ = tracemalloc.get_traced_memory()
        tracemalloc.reset_peak()
        run(timed)
        return tracemalloc.get_traced_memory()[1] - before
    finally:
        tracemalloc.stop()


def measure_cycle() -> list[Figure]:
    work = Workload()
    if disagreement := next(disagreements(work), None):
        raise BenchError(f"the plain-Python twin no longer does the core's work: {disagreement}")
    rows = work.rows[1:]
    makers = [lambda kind=kind: functools.partial(kind(work).run, iter(rows)) for kind in (Compiled, Plain)]
    compiled_s, plain_s, ratio = compare(*makers)
    return [
        Figure("Core cycle", 1e6 * compiled_s / len(rows), "µs", at_most=5),
        Figure("The same in plain Python", 1e6 * plain_s / len(rows), "µs"),
        Figure("Plain Python ÷ core", ratio, "×", at_least=50),
        Figure("Allocated in a cycle", bytes_allocated(Compiled(work).run, rows), "bytes", at_most=0),
    ]


def measure_locating() -> list[Figure]:
    """Both search the whole line. Shapely is given its points ready made and in metres."""
    work = Workload()
    north, east = metres_per_degree(work.lats[0])
    line = shapely.LineString(
        [(lon * east, lat * north) for lat, lon in zip(work.lats, work.lons, strict=True)]
    )
    places = [(row[3], row[4]) for row in work.rows]
    points = [shapely.Point(lon * east, lat * north) for lat, lon in places]

    def by_core() -> list[float]:
        return [work.polyline.project(lat, lon)[0] for lat, lon in places]

    def by_shapely() -> list[float]:
        return [line.project(point) for point in points]

    if max(abs(ours - theirs) for ours, theirs in zip(by_core(), by_shapely(), strict=True)) > _SAME_PLACE_M:
        raise BenchError("the core and shapely do not find the same places")
    core_s, _, ratio = compare(lambda: by_core, lambda: by_shapely)
    return [
        Figure("Locating a fix", 1e6 * core_s / len(places), "µs"),
        Figure("shapely ÷ core", ratio, "×", at_least=10),
    ]
