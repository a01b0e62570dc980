"""A turn-round that the driver has not told the unit of, or that the unit has got wrong before."""

import pytest

from tarcza.domain.restriction import Restriction
from tests.advisor.positioning.test_journey import (
    DOUBLE,
    THERE_AND_BACK,
    UNIT,
    arrived,
    front_ahead_of_antenna_m,
)
from tests.support.packs import make_pack
from tests.support.rides import dishonest


def blind_at_the_reversal(at_m=3000):
    shift = arrived(make_pack(DOUBLE, routes=[THERE_AND_BACK]), at_m=at_m, tells_direction=False)
    shift.has_gnss = False
    shift.run(20)
    return shift


@pytest.mark.parametrize("speed_ms", [-15, 15])
def test_where_the_route_reverses_a_blind_start_gets_no_advice_until_fixes_show_the_way(speed_ms):
    shift = blind_at_the_reversal()
    assert shift.state["status"] != "no_advice"
    assert not dishonest(shift.reach(speed_ms) + shift.run(10))
    assert shift.state["no_advice_reason"] == "no_position"
    shift.has_gnss = True
    shift.run(15)
    assert shift.state["direction"] == ("rising" if speed_ms > 0 else "falling")
    assert shift.now.is_honest


def test_a_change_of_cab_there_keeps_the_advice():
    shift = blind_at_the_reversal()
    shift.command("cab", cab="B")
    shift.reach(-15)
    assert (shift.state["position"], shift.state["direction"]) == ("odometry", "falling")


def test_so_does_a_stop_on_the_way():
    shift = blind_at_the_reversal(at_m=2000)
    shift.reach(15)
    assert (shift.state["position"], shift.state["direction"]) == ("odometry", "rising")


def test_giving_up_the_route_at_a_stand_leaves_the_direction_open_too():
    shift = blind_at_the_reversal(at_m=2000)
    shift.command("route", id=None)
    shift.reach(-15)
    assert shift.state["no_advice_reason"] == "no_position"


@pytest.mark.parametrize("route", ["down", None])
def test_a_cab_that_was_mistaken_is_put_right_when_the_driver_next_names_one(route):
    # The unit takes A to lead, but the train has come in with B ahead, and leaves with A.
    shift = arrived(vehicle=UNIT, odometer=None)
    shift.command("cab", cab="A")
    shift.command("route", id=route)
    shift.reach(-20)
    assert front_ahead_of_antenna_m(shift) == pytest.approx(-5, abs=15)
    assert shift.state["uncertainty_m"] > 190


def test_a_track_chosen_just_before_an_untold_turn_round_is_still_supervised():
    on_the_other_track = Restriction("R", "1", 2, 4, 30, "N")
    shift = arrived(make_pack(DOUBLE, routes=[THERE_AND_BACK], restrictions=[on_the_other_track]))
    shift.command("track", track="N")
    shift.reach(-8)
    shift.run(2)
    assert (shift.engine.saved().track, shift.state["limit_kmh"]) == (None, 30)


def test_a_doubt_about_the_cab_outlasts_a_restart():
    shift = arrived(vehicle=UNIT, odometer=None)
    shift.command("cab", cab="A")
    shift.reach(-8)
    shift.restart()
    shift.run(5)
    assert shift.state["uncertainty_m"] > 190
