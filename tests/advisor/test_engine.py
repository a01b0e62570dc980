import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from tarcza.advisor.engine import Engine
from tarcza.advisor.saved import SavedState
from tarcza.domain.bulletin import Bulletin
from tarcza.domain.line import GradientSection, KmBound, NoAdviceStretch, Post, SpeedSection
from tarcza.domain.line_rules import BrakeRequirement, BrakingSection
from tarcza.domain.railway import Direction
from tarcza.domain.records import from_plain, to_plain
from tarcza.domain.restriction import Restriction
from tarcza.domain.train import Train
from tests.support.cab import Cab
from tests.support.packs import INFO, NOON, TRAIN, make_pack, straight_line

WORKS = Restriction(
    "W1",
    "1",
    6.0,
    6.5,
    40,
    valid_from=NOON - timedelta(1),
    valid_to=NOON + timedelta(1),
    reason="Track works",
)


def statuses(cab):
    return list(dict.fromkeys(state["status"] for state in cab.states if state["status"] != "no_advice"))


def test_an_ignored_restriction_goes_through_every_status_with_its_sound():
    cab = Cab(make_pack(restrictions=[WORKS]))
    cab.run_to(5.9, 120)
    assert statuses(cab) == ["normal", "indication", "overspeed", "warning", "alarm"]
    assert [sound for _, sound in cab.sounds()] == ["info", "overspeed", "warning", "alarm"]
    target = cab.state["target"]
    assert (target["kind"], target["id"], target["speed_kmh"]) == ("temporary", "W1", 40)
    assert cab.state["km"] + target["distance_m"] / 1000 == pytest.approx(6.0, abs=0.001)
    assert cab.advice.alert["text"]["en"] == "BRAKE NOW to 40 km/h"
    assert cab.advice.alert["detail"] == "Track works"


def test_a_driver_who_brakes_in_good_time_hears_nothing():
    cab = Cab(make_pack(restrictions=[WORKS]))
    cab.run_to(4.4, 120)
    cab.change_speed(120, 40, 0.35)
    cab.run_to(6.8, 40)
    cab.change_speed(40, 120)
    assert cab.sounds() == []
    assert set(statuses(cab)) <= {"normal", "indication"}


def test_the_limit_rises_only_when_the_rear_has_cleared_also_with_falling_km():
    cab = Cab(make_pack(restrictions=[WORKS]), km=6.7, route="down")
    assert cab.run_to(5.81, 40)["limit_kmh"] == 40
    assert cab.run_to(5.7, 40)["limit_kmh"] == 120
    assert cab.state["direction"] == "falling"


def warning_distance_m(permille, route):
    cab = Cab(
        make_pack(straight_line(permille=permille), restrictions=[WORKS]), 11 if route == "down" else 1, route
    )
    return cab.run_until("warning", 120)["target"]["distance_m"]


def test_a_descent_brings_the_warning_forward_in_the_direction_that_falls():
    level_m = warning_distance_m(0, "up")
    assert warning_distance_m(20, "up") < level_m - 50
    assert warning_distance_m(20, "down") > level_m + 100


@pytest.mark.parametrize("has_fixes", [True, False])
def test_the_km_bound_starts_a_limit_early(has_fixes):
    cab = Cab(make_pack(straight_line(km_bounds=(KmBound(0, 100),)), restrictions=[WORKS]), km=5)
    cab.run_to(5.8, 36)
    cab.has_fixes = has_fixes
    assert cab.run_to(5.87, 36)["limit_kmh"] == 120
    assert cab.run_to(5.905, 36)["limit_kmh"] == 40


TWO_TRACKS = (SpeedSection(0, 20, 120, "N"), SpeedSection(0, 5, 80, "P"))


@pytest.mark.parametrize(
    ("route", "track", "km", "limit_kmh"),
    [
        ("up", None, 2, 120),
        ("up", "P", 2, 80),
        ("up", "P", 10, 120),
        (None, None, 2, 80),
        (None, "N", 2, 120),
    ],
)
def test_the_track_comes_from_the_driver_or_the_route_else_the_stricter(route, track, km, limit_kmh):
    cab = Cab(make_pack(straight_line(speeds=TWO_TRACKS)), km, route, track=track)
    assert cab.run(50, 10)["limit_kmh"] == limit_kmh


@pytest.mark.parametrize(
    "layers",
    [
        {"speeds": (SpeedSection(0, 3, 120), SpeedSection(4, 20, 120))},
        {"gradients": (GradientSection(0, 3, 0, 0), GradientSection(4, 20, 0, 0))},
        {"no_advice": (NoAdviceStretch(3, 4, "unreadable"),)},
    ],
)
def test_missing_data_is_announced_and_never_a_clear_line(layers):
    cab = Cab(make_pack(straight_line(**layers)))
    assert cab.run_to(2.9, 100)["alert"]["code"] == "advice_ends"
    assert cab.engine.ahead()["gaps"][0]["end_m"] == pytest.approx(1100, abs=20)
    for km in (3.02, 4.15):
        state = cab.run_to(km, 100)
        assert (state["status"], state["no_advice_reason"]) == ("no_advice", "no_line_data")
        assert state["limit_kmh"] is state["permitted_kmh"] is state["target"] is None
    assert cab.run_to(4.3, 100)["status"] == "normal"
    assert cab.sounds() == [("no_line_data", "fault")]


def test_a_gap_on_the_other_track_does_not_matter():
    cab = Cab(make_pack(straight_line(no_advice=(NoAdviceStretch(0, 4, "closed", track="P"),))))
    assert cab.run(50)["status"] == "normal"
    cab.command("track", track="P")
    assert cab.run(50)["no_advice_reason"] == "no_line_data"


def test_arriving_at_the_end_of_the_route_is_silent():
    cab = Cab(km=17)
    cab.run_to(19.3, 100)
    cab.change_speed(100, 0, 0.6)
    assert cab.sounds() == []
    assert {state["alert"]["code"] for state in cab.states[5:] if state["alert"]} == {"indication"}


def test_the_end_of_the_track_is_a_stop():
    state = Cab(make_pack(straight_line(track_ends_km=(20,))), km=17).run_until("warning", 100)
    assert (state["target"]["kind"], state["target"]["speed_kmh"]) == ("end_of_route", 0)
    assert state["alert"]["text"]["pl"] == "Hamuj do zatrzymania"


def test_an_etcs_emergency_asks_for_a_stop_and_not_for_a_speed_already_kept():
    cab = Cab(train=replace(TRAIN, margins="etcs"))
    cab.run(135)
    assert cab.change_speed(135, 80)["alert"]["text"]["en"] == "BRAKE NOW to a stop"


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        (datetime(2026, 6, 30, 21, 59, tzinfo=UTC), None),
        (datetime(2026, 6, 30, 22, 0, tzinfo=UTC), "pack_expired"),
        (datetime(2025, 12, 31, 22, 59, tzinfo=UTC), "pack_not_yet_valid"),
        (datetime(2025, 12, 31, 23, 0, tzinfo=UTC), None),
    ],
)
def test_a_pack_is_valid_on_its_polish_days_only(start, reason):
    cab = Cab(make_pack(info=replace(INFO, valid_to=date(2026, 6, 30))), start=start)
    assert cab.run(50)["no_advice_reason"] == reason


def test_with_no_date_every_restriction_applies_and_the_driver_is_told():
    past = replace(WORKS, valid_from=NOON - timedelta(9), valid_to=NOON - timedelta(8))
    state = Cab(make_pack(restrictions=[past]), km=6.1, start=None).run(30)
    assert (state["utc"], state["limit_kmh"], state["alert"]["code"]) == (None, 40, "date_unknown")


def test_the_last_date_known_proves_expiry_when_there_is_no_other():
    cab = Cab(start=None, last_utc=datetime(2031, 1, 2, tzinfo=UTC))
    assert cab.run(50)["no_advice_reason"] == "pack_expired"


def test_starting_up_says_what_is_missing_without_a_sound():
    engine = Engine()
    assert engine.step(0).alert["code"] == "no_pack"
    engine.use_pack(make_pack())
    assert engine.step(1).alert["code"] == "no_train"
    engine.command(1, "train", to_plain(TRAIN))
    advice = engine.step(2)
    assert (advice.state["status"], advice.alert["code"], advice.alert["sound"]) == (
        "no_advice",
        "no_position",
        None,
    )


def test_dead_sensors_end_the_advice_with_a_sound():
    cab = Cab()
    cab.run(100)
    states = [cab.engine.step(cab.t + second).state for second in range(1, 31)]
    assert (states[-1]["status"], states[-1]["speed_kmh"]) == ("no_advice", None)
    assert "fault" in [state["alert"] and state["alert"]["sound"] for state in states]


def test_a_bulletin_inside_braking_distance_warns_in_the_next_step():
    cab = Cab()
    assert cab.run_to(5.6, 120)["status"] == "normal"
    cab.engine.apply_bulletin(Bulletin(1, NOON, (WORKS,)))
    advice = cab.engine.step(cab.t)
    assert (advice.changed, advice.state["status"], advice.state["target"]["mark"]) == (True, "alarm", "new")
    assert advice.state["data_age_s"] == round(cab.t)


def test_a_bulletin_of_far_restrictions_is_announced_once():
    cab = Cab()
    cab.run(60)
    cab.engine.apply_bulletin(Bulletin(1, NOON, (WORKS, replace(WORKS, id="W2", km_from=9, km_to=10))))
    assert cab.run(60, 60)["alert"] is None
    assert cab.sounds() == [("restriction_new", "notice")]


def test_brakes_too_weak_for_the_descent_are_said_so():
    cab = Cab(make_pack(straight_line(permille=-30)), train=Train(500, 80, "freight_G", 30))
    state = cab.run(30)
    assert state["cannot_brake"]
    assert state["alert"]["level"] == "danger"


def test_a_limit_from_too_little_brake_is_explained_in_the_drivers_language():
    need = BrakeRequirement("I", ((60, 50), (100, 110), (120, 150)))
    cab = Cab(
        make_pack(straight_line(braking=(BrakingSection(0, 20, Direction.RISING, requirements=(need,)),)))
    )
    state = cab.run(50)
    assert (state["limit_kmh"], state["alert"]["text"]["pl"]) == (100, "Hamulce: 100 km/h, wymagany rozkaz")


def test_ahead_lists_what_the_planning_strip_needs():
    line = straight_line(permille=5, posts=(Post("Middle", 10.0, "station"),))
    cab = Cab(make_pack(line, restrictions=[WORKS]))
    cab.run(0)
    ahead = json.loads(json.dumps(cab.engine.ahead(), allow_nan=False))
    limits = [(limit["start_m"], limit["speed_kmh"], limit["kind"]) for limit in ahead["limits"]]
    assert limits == [
        (0, 120, "line"),
        (5000, 40, "temporary"),
        (5700, 120, "line"),
        (19000, 0, "end_of_route"),
    ]
    assert ahead["posts"] == [{"distance_m": 9000, "name": "Middle", "kind": "station"}]
    assert ahead["gradients"] == [{"start_m": 0, "end_m": 19000, "permille": 5, "origin": "profile"}]
    assert ahead["training"]


def test_a_fault_of_the_service_shows_while_advice_goes_on():
    cab = Cab()
    cab.engine.set_faults(frozenset({"journal"}))
    state = cab.run(50)
    assert (state["status"], state["alert"]["code"]) == ("normal", "journal")


def test_what_the_driver_set_survives_a_restart():
    cab = Cab()
    cab.run(0)
    revision = cab.engine.saved_revision
    cab.command("route", id="down")
    cab.command("track", track="N")
    assert cab.engine.saved_revision > revision
    restarted = Engine(saved=from_plain(SavedState, to_plain(cab.engine.saved())))
    restarted.use_pack(make_pack())
    setup = restarted.command(0, "setup", {})
    assert (setup["route"], setup["track"], setup["train"]["length_m"]) == ("down", "N", 200)


def test_the_same_input_gives_the_same_advice():
    cabs = [Cab(make_pack(restrictions=[WORKS])) for _ in range(2)]
    for cab in cabs:
        cab.run_to(7, 120)
    assert json.dumps(cabs[0].states, allow_nan=False) == json.dumps(cabs[1].states)


def test_a_changed_alert_is_handed_over_once_and_as_the_advice_has_it():
    engine, heard = Engine(), []
    first = engine.step(0.0, heard.append)
    engine.step(0.1, heard.append)
    assert heard == [first.alert]
    assert first.alert["code"] == "no_pack"
