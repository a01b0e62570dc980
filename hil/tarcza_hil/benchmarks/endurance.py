"""A day's running in accelerated time: the service's decoders, engine and journal, with no port or broker."""

import json
import multiprocessing
import tempfile
from pathlib import Path

import psutil

from tarcza.advisor.saved import SavedState
from tarcza.domain.bulletin import Bulletin
from tarcza.domain.restriction import Restriction
from tarcza.files.text import MEGABYTE
from tarcza.journal.recorder import Recorder
from tarcza.journal.store import JournalStore
from tarcza.journal.writer import JournalWriter
from tarcza.pack.format import read_pack
from tarcza.simulation.course import Course
from tarcza.simulation.drivers import AttentiveDriver
from tarcza.simulation.journey import Journey
from tarcza.simulation.physics import TrainModel
from tarcza.simulation.sensors import Fitting, Sensors
from tarcza_hil.benches.unit import BenchError
from tarcza_hil.benchmarks.figures import Figure
from tarcza_hil.benchmarks.network import NETWORK_KM, TRAIN, network
from tarcza_hil.campaign.loop import START_UTC

_STEP_S = 0.5
_FITTING = Fitting(gnss_hz=1, odometer_hz=1 / _STEP_S)
_TURN_M = 1500
_WARM_UP_HOURS = 2


def measure_endurance(hours: int = 24, network_km: int = NETWORK_KM) -> list[Figure]:
    with tempfile.TemporaryDirectory(prefix="tarcza-hil-") as folder:
        pack = Path(folder) / "network.pack"
        pack.write_bytes(network(network_km).encode(START_UTC.date()))
        # A fresh process has no freed memory in which a leak could hide.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            resident_mb = pool.apply(_run_for, (pack, hours))
    settled_mb = resident_mb[_WARM_UP_HOURS - 1]
    growth_mb = max(resident_mb[_WARM_UP_HOURS:]) - settled_mb
    return [Figure(f"Memory growth from hour {_WARM_UP_HOURS} to {hours}", growth_mb, "MB", at_most=2)]


def _run_for(pack_file: Path, hours: int) -> list[float]:
    """An hour is one trip with a new bulletin and a tunnel, then a wait. Returns the memory after each."""
    pack = read_pack(pack_file)
    store = JournalStore(pack_file.with_name("journal"), 8 * MEGABYTE, "rig", "endurance")
    recorder = Recorder(_FITTING.vehicle, SavedState(TRAIN), JournalWriter(store))
    recorder.use_pack(0, pack)
    courses = [Course(pack, route) for route in pack.routes.values()]
    train = TrainModel(TRAIN, courses[1], courses[1].length_m - _TURN_M)
    journey = Journey(train, AttentiveDriver(0), Sensors(_FITTING), START_UTC, _STEP_S)
    resident_mb = []
    for hour in range(hours):
        course = courses[hour % 2]
        journey.train = TrainModel(TRAIN, course, course.length_m - journey.train.front_m)
        journey.sensors.cab = "B" if hour % 2 else "A"
        recorder.command(journey.t, "cab", {"cab": journey.sensors.cab})
        recorder.command(journey.t, "route", {"id": course.route.id})
        works = Restriction(f"B{hour}", "1", 33 + hour / 10, 33.3 + hour / 10, 50)
        recorder.apply_bulletin(journey.t, Bulletin(hour + 1, journey.utc, (works,)))
        _run_hour(journey, recorder)
        resident_mb.append(psutil.Process().memory_info().rss / MEGABYTE)
    recorder.close(journey.t)
    return resident_mb


def _run_hour(journey: Journey, recorder: Recorder) -> None:
    train, advised = journey.train, 0
    journey.driver = AttentiveDriver(100)
    for _ in range(steps := round(3600 / _STEP_S)):
        if train.front_m > train.course.length_m - _TURN_M - 600:
            journey.driver.cruise_kmh = 0
        journey.sensors.faults = {"tunnel": 1.0} if 20_000 < train.front_m < 21_000 else {}
        for port, data in zip(("gnss", "odometry"), journey.sensors.wire(journey.step()), strict=True):
            if data:
                recorder.receive(journey.t, port, data)
        state = recorder.step(journey.t).state
        recorder.tend(journey.t)
        if journey.t % 1 == 0:
            json.dumps([state, recorder.run.engine.ahead()])
        journey.show(state)
        advised += state["status"] != "no_advice"
    if advised < 0.95 * steps:
        raise BenchError(f"the engine gave advice for only {advised / steps:.0%} of an hour")
