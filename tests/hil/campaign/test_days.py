"""Whole days on the made-up network. Most tests break the unit, to show that the campaign would notice."""

import itertools
import re
from dataclasses import replace

import pytest

from tarcza.advisor.engine import Engine
from tarcza.advisor.margins import PRESETS
from tarcza.domain.railway import Direction
from tarcza.simulation.physics import TrainModel
from tarcza_hil import sources
from tarcza_hil.campaign.days import figures
from tarcza_hil.campaign.days.boards import KmErrors
from tarcza_hil.campaign.days.ground import Ground
from tarcza_hil.campaign.days.made_up import RESIDUALS_M, made_up_pack
from tarcza_hil.campaign.days.network import Network
from tarcza_hil.campaign.days.plan import MULTIPLE_UNIT, draw_day
from tarcza_hil.campaign.days.sight import Sight
from tarcza_hil.campaign.days.work import work_day
from tarcza_hil.campaign.pool import in_order


@pytest.fixture(scope="module")
def network():
    return Network(made_up_pack())


@pytest.fixture(scope="module")
def days(network):
    return [draw_day([network], seed, "advisory") for seed in range(40)]


@pytest.fixture
def short_day(network, days):
    """The first 12 km of a multiple unit on its route."""
    day = next(
        day
        for day in days
        if (day.train_class, day.runs[0].trips[0].told, day.fitting.gnss_hz) == (MULTIPLE_UNIT, "route", 1)
        and day.runs[0].trips[0].end_m > 12_000
    )
    day = draw_day([network], day.seed, "advisory")
    trip = replace(day.runs[0].trips[0], end_m=12_000, stops_m=[12_000])
    return replace(day, runs=[replace(day.runs[0], trips=[trip])])


def test_junctions_are_found_from_the_geometry_and_only_where_a_train_can_turn(network):
    def turns(line, direction):
        return sorted((round(turn.km), turn.onto.line) for turn in network.turns[line, direction])

    assert turns("1", Direction.RISING) == [(8, "2"), (40, "4")]
    assert turns("1", Direction.FALLING) == [(30, "3")]
    assert turns("2", Direction.FALLING) == [(0, "1")]


def test_days_hold_every_kind_of_trip(days):
    trips = [trip for day in days for run in day.runs for trip in run.trips]
    assert {trip.told for trip in trips} == {"route", "diverted", "no route"}
    assert any(leg.reverses for day in days for route in day.routes for leg in route.legs)
    assert any(run.wrong_track for day in days for run in day.runs)
    assert {day.train.max_speed_kmh for day in days} >= {100, 160, 200}


def test_a_turn_round_puts_the_front_where_the_rear_was(days):
    for day in days:
        for before, after in itertools.pairwise(day.runs):
            rear = before.course.place(before.trips[-1].end_m - day.train.length_m)
            assert after.course.place(after.trips[0].start_m) == pytest.approx(rear, abs=2e-5)


def test_a_diverted_trip_leaves_its_route(days):
    for run in (run for day in days for run in day.runs):
        for trip in (trip for trip in run.trips if trip.told == "diverted"):
            assert trip.route.legs[-1].line != run.course.km_at(trip.untold_m[0] + 50)[0]


@pytest.mark.parametrize(("faults", "is_found"), [((), True), (("line_noise",), True), (("frozen",), False)])
def test_a_turn_is_hidden_until_true_fixes_show_it(network, days, faults, is_found):
    day, run, trip = next(
        (day, run, trip)
        for day in days
        for run in day.runs
        for trip in run.trips
        if trip.told == "diverted" and len(trip.untold_m) == 1
    )
    sight, hidden = Sight(network), []
    sight.begin(trip)
    for t, past_m in enumerate(range(-100, 3000, 20)):
        sight.look(t, TrainModel(day.train, run.course, trip.untold_m[0] + past_m), faults, is_on=True)
        hidden.append(sight.is_hidden)
    assert [is_hidden for is_hidden, _ in itertools.groupby(hidden)] == [False, True, False][: 2 + is_found]


def test_boards_are_off_by_the_residuals_whatever_the_bound(short_day):
    boards = Ground(short_day, short_day.runs[0], KmErrors([150.0], 1), is_dense=True).boards
    moved = [board for board in boards if board.limit.restriction and board.limit.start_m > 200]
    assert {round(board.early_m) for board in moved} == {-150, 150}
    assert not any(board.is_within_bound for board in moved)


def test_margins_that_trust_the_brakes_too_far_are_found_unsafe(short_day, monkeypatch):
    monkeypatch.setitem(PRESETS, "advisory", replace(PRESETS["advisory"], kv_steps=((0, 2.0),), kt=0.2))
    result = work_day(short_day, [0.0])
    assert figures.unsafe_entries([result])
    assert f"The worst, for --show: {short_day.seed} --at " in figures.report([result])


def test_a_board_beyond_its_bound_is_counted_apart(short_day):
    result = work_day(short_day, [600.0])
    assert any(entry.verdict == "unsafe" and not entry.is_within_bound for entry in result.record.entries)
    assert not figures.unsafe_entries([result])


def test_a_wrong_km_and_too_high_a_limit_are_counted(short_day, monkeypatch):
    step = Engine.step

    def wrong(engine, t):
        advice = step(engine, t)
        if advice.state["status"] != "no_advice":
            advice.state["km"] += 0.3
            advice.state["limit_kmh"] += 10
        return advice

    monkeypatch.setattr(Engine, "step", wrong)
    record = work_day(short_day, [0.0], "lineside").record
    assert min(record.misplaced["none"], record.too_high["none"]) > record.steps["none"] / 2


def test_the_lineside_driver_keeps_every_limit_so_his_warnings_are_needless(short_day, monkeypatch):
    monkeypatch.setitem(PRESETS, "advisory", replace(PRESETS["advisory"], latency_s=90))
    result = work_day(short_day, RESIDUALS_M, "lineside")
    assert result.record.overspeed_kmh <= 0
    assert "under 0.2: MISSED" in figures.report([result])


def test_endless_work_comes_back_in_order_from_several_processes():
    assert list(itertools.islice(in_order(lambda n: n * n, itertools.count(), 2), 30)) == [
        n * n for n in range(30)
    ]


def test_a_day_on_the_made_up_network_is_safe(rig):
    status, printed = rig("campaign", "--days", "--approaches", 1, "--jobs", 1)
    assert status == 0, printed
    assert "from a made-up network" in printed
    assert re.search(r"^\| within its bound \| [1-9]\d+ ", printed, re.MULTILINE)


def test_a_day_on_a_real_network_is_safe_and_can_be_watched(rig, shared_data, tmp_path, monkeypatch):
    surveyed = {sources.SURVEYED_NETWORK: sources._NETWORKS[sources.SURVEYED_NETWORK]}
    monkeypatch.setattr(sources, "_NETWORKS", surveyed)
    status, printed = rig(
        "campaign", "--days", "--data", shared_data, "--keep", tmp_path, "--show", 1, "--at", 200
    )
    assert status == 0, printed
    assert re.search(r"km/h brake .* permitted \d+", printed)
    assert [file.name for file in tmp_path.iterdir()] == ["network-1.pack"]
