"""The whole engine's cycle against the core's, and with a network in the pack against one line."""

import functools
import random
from collections.abc import Callable

from tarcza.advisor.eco.figures import figures_of
from tarcza.advisor.engine import Engine
from tarcza.advisor.messages import Message
from tarcza.advisor.saved import SavedState
from tarcza.domain.samples import WheelPulses
from tarcza.pack.format import Pack
from tarcza.simulation.course import Course
from tarcza.simulation.journey import Journey
from tarcza.simulation.physics import TrainModel
from tarcza.simulation.sensors import Fitting, Sensors
from tarcza_hil.benches.unit import BenchError
from tarcza_hil.benchmarks.cycle import Compiled, Samples, Workload, approach_samples
from tarcza_hil.benchmarks.figures import Figure, compare
from tarcza_hil.benchmarks.network import NETWORK_KM, OWN_KM, TIMETABLED_TRAIN, TRAIN, network, timetabled
from tarcza_hil.campaign.loop import START_UTC
from tarcza_hil.eco.driver import CoachedDriver

_FINDING_ITSELF = 100
_MOST_CORES = 15


def measure_scale() -> list[Figure]:
    packs = [network(km).open(START_UTC.date()) for km in (OWN_KM, NETWORK_KM)]
    samples, figures = approach_samples(), []
    for route, name in (("up", "with a route"), (None, "with no route")):
        makers = [functools.partial(_prepare, pack, SavedState(TRAIN, route), samples) for pack in packs]
        ratio = compare(*makers)[2]
        figures.append(Figure(f"{NETWORK_KM:,} km pack ÷ {OWN_KM} km, {name}", ratio, "×", at_most=1.2))
    return figures


def measure_engine() -> list[Figure]:
    """The whole engine and the core alone, in turns, on the same samples. Planning is included."""
    pack = timetabled(network(OWN_KM), START_UTC).open(START_UTC.date())
    (journey,) = pack.journeys
    coached = SavedState(TIMETABLED_TRAIN, journey.route.id, journey=journey, journey_day=START_UTC.date())
    approach = approach_samples()
    cases = [
        ("timetable advice ignored", coached, approach, _MOST_CORES),
        ("timetable advice followed", coached, coached_samples(pack, coached), _MOST_CORES),
        ("a route alone", SavedState(TRAIN, "up"), approach, None),
        ("no route", SavedState(TRAIN), approach, None),
    ]
    figures = []
    for name, saved, samples, at_most in cases:
        core = functools.partial(_prepare_core, Workload(samples))
        _, engine_s, ratio = compare(core, functools.partial(_prepare, pack, saved, samples))
        figures += [
            Figure(f"Engine cycle, {name}", 1e6 * engine_s / (len(samples) - _FINDING_ITSELF), "µs"),
            Figure(f"Engine ÷ core, {name}", ratio, "×", at_most=at_most),
        ]
    return figures


def coached_samples(pack: Pack, saved: SavedState) -> Samples:
    """At 10 Hz, a driver who does as the advice says, up to the first stop."""
    assert saved.journey is not None
    train = TrainModel(TIMETABLED_TRAIN, Course(pack, saved.journey.route), 1000, 60 / 3.6)
    driver = CoachedDriver(figures_of(TIMETABLED_TRAIN).planned_braking_ms2, random.Random(1))
    driver.stop_m = 1000 * saved.journey.calls[1].km
    world = Journey(train, driver, Sensors(Fitting(odometer_hz=10)), START_UTC, step_s=0.1)
    engine, samples = _engine(pack, saved), []
    while train.speed_ms > 0:
        readings = world.step()
        assert isinstance(readings.wheel, WheelPulses) and readings.fix
        samples.append((readings.wheel, readings.fix))
        world.show(_drive(engine, samples[-1:]))
    return samples


def _engine(pack: Pack, saved: SavedState) -> Engine:
    engine = Engine(Fitting().vehicle, saved)
    engine.use_pack(pack)
    return engine


def _prepare_core(work: Workload) -> Callable[[], None]:
    compiled = Compiled(work)
    compiled.run(iter(work.rows[1:_FINDING_ITSELF]))
    return functools.partial(compiled.run, iter(work.rows[_FINDING_ITSELF:]))


def _prepare(pack: Pack, saved: SavedState, samples: Samples) -> Callable[[], None]:
    engine, timed = _engine(pack, saved), samples[_FINDING_ITSELF:]
    if not _drive(engine, samples[:_FINDING_ITSELF])["eco"] and saved.journey:
        raise BenchError("the engine gives no timetable advice")

    def job() -> None:
        if reason := _drive(engine, timed)["no_advice_reason"]:
            raise BenchError(f"the engine gives no advice: {reason}")

    return job


def _drive(engine: Engine, samples: Samples) -> Message:
    for wheel, fix in samples:
        engine.feed(wheel)
        engine.feed(fix)
        advice = engine.step(fix.t)
    return advice.state
