"""Rollback, reversal, change of cab, and the km that the driver enters."""

from dataclasses import replace

import pytest

from tarcza.advisor.positioning.locator import Locator
from tarcza.domain.errors import Refused
from tarcza.domain.railway import Direction
from tarcza.domain.records import RecordError
from tarcza.domain.route import Leg, Route
from tarcza.domain.vehicle import Vehicle
from tests.support.packs import make_pack
from tests.support.rides import PULSE_M, Ride, cruising, dishonest, line_through, qualities

RISING, FALLING = [("1", "rising")], [("1", "falling")]
FITTINGS = {
    "pulses": {},
    "pulses with no direction": {"tells_direction": False},
    "speed": {"odometer": "speed"},
    "speed that is never negative": {"odometer": "speed", "tells_direction": False},
    "fixes alone": {"odometer": None},
    "fixes alone with no speed": {"odometer": None, "has_doppler": False},
}
every_fitting = pytest.mark.parametrize("fitting", FITTINGS.values(), ids=FITTINGS)
with_and_without_route = pytest.mark.parametrize("route", ["up", None])
UNIT = Vehicle(antenna_to_cab_a_m=10, antenna_to_cab_b_m=70, metres_per_pulse=PULSE_M)


def stopped(**options):
    ride = cruising(**options)
    ride.reach(0)
    ride.run(10)
    return ride


def front_ahead_of_antenna_m(ride):
    return 1000 * ride.now.km - ride.along_m


@every_fitting
@with_and_without_route
def test_a_rollback_does_not_turn_the_train_round(fitting, route):
    ride = stopped(route=route, **fitting)
    moments = ride.reach(-1, 0.2) + ride.run(5) + ride.reach(0, 0.2) + ride.run(3) + ride.reach(15)
    assert all(moment.ways == RISING for moment in moments)
    assert not dishonest(moments)


@every_fitting
@with_and_without_route
def test_a_reversal_does(fitting, route):
    ride = stopped(route=route, **fitting)
    moments = ride.reach(-15)
    assert not dishonest(moments)
    assert qualities(moments) == {"gnss"}
    assert all(moment.ways == FALLING for moment in moments[140:])
    ride.has_gnss = False
    assert not dishonest(ride.run(30 if ride.odometer else 5))
    assert (ride.now.quality, ride.now.ways) == ("odometry", FALLING)


@pytest.mark.parametrize("odometer", ["pulses", "speed"])
def test_a_reversal_in_a_tunnel_is_seen_by_the_wheels(odometer):
    ride = stopped(odometer=odometer)
    ride.has_gnss = False
    assert not dishonest(ride.reach(-15) + ride.reach(0) + ride.run(2))
    assert ride.now.ways == FALLING
    assert not dishonest(ride.reach(15))
    assert ride.now.ways == RISING


def test_wheels_that_cannot_tell_direction_allow_for_either_at_shunting_speed():
    ride = stopped(tells_direction=False)
    ride.has_gnss = False
    assert not dishonest(ride.reach(-4) + ride.run(20))
    assert ride.now.best.uncertainty_m > 180


@pytest.mark.parametrize("fitting", [{}, {"tells_direction": False}, {"odometer": None}], ids=str)
@with_and_without_route
def test_a_change_of_cab_turns_the_train_round_at_once_and_moves_the_front(fitting, route):
    ride = stopped(route=route, vehicle=UNIT, **fitting)
    assert front_ahead_of_antenna_m(ride) == pytest.approx(10, abs=8)
    ride.locator.set_cab("B")
    assert ride.run(1)[-1].ways == FALLING
    assert front_ahead_of_antenna_m(ride) == pytest.approx(-70, abs=8)
    assert all(moment.ways == FALLING for moment in ride.reach(-15))
    assert front_ahead_of_antenna_m(ride) == pytest.approx(-70, abs=8)


def test_choosing_the_cab_before_departure_keeps_the_routes_direction():
    ride = Ride(route="down", vehicle=UNIT)
    ride.run(3)
    ride.locator.set_cab("B")
    assert ride.run(1)[-1].ways == FALLING
    assert front_ahead_of_antenna_m(ride) == pytest.approx(-70, abs=8)


def test_the_wheels_show_which_cab_leads_if_the_driver_has_not():
    ride = Ride(route="down", along_m=5000, vehicle=UNIT)
    ride.run(3)
    assert all(moment.ways == FALLING for moment in ride.reach(-15))
    assert front_ahead_of_antenna_m(ride) == pytest.approx(-70, abs=8)


def test_a_train_that_backs_may_lead_with_its_far_end():
    ride = stopped()
    ride.locator.set_train_length(600)
    ride.reach(-6)
    assert ride.now.ways == FALLING
    assert ride.now.best.uncertainty_m > 600
    ride.reach(-20)
    assert ride.now.best.uncertainty_m < 20


@every_fitting
def test_a_route_run_backward_ends_at_its_start_and_has_no_track(fitting):
    ride = Ride(along_m=9000, speed_ms=-25, **fitting)
    ride.run(5)
    assert all(moment.ways == FALLING for moment in ride.run(10))
    path = ride.now.best.path
    assert path.span_at(path.stop_m).km_at(path.stop_m) == pytest.approx(0)
    assert path.span_at(ride.now.best.front_m).track is None


@pytest.mark.parametrize("changes_cab", [True, False])
def test_a_new_route_takes_over_the_position_where_there_are_no_fixes(changes_cab):
    ride = stopped()
    ride.has_gnss = False
    ride.run(10)
    ride.locator.set_map(ride.pack, ride.pack.routes["down"])
    if changes_cab:
        ride.locator.set_cab("B")
    moments = ride.run(1) + ride.reach(-20)
    assert all((moment.quality, moment.ways) == ("odometry", FALLING) for moment in moments)
    assert not dishonest(moments)


@with_and_without_route
@pytest.mark.parametrize("fitting", [{}, {"tells_direction": False}], ids=str)
def test_the_driver_places_a_lost_train(route, fitting):
    ride = Ride(route=route, has_gnss=False, along_m=5000, vehicle=UNIT, **fitting)
    assert ride.run(3)[-1].quality == "lost"
    ride.locator.enter_km(ride.t, "1", 5.01, Direction.RISING)
    ride.run(1)
    assert (ride.now.quality, ride.now.ways) == ("odometry", RISING)
    assert ride.now.km == pytest.approx(5.01, abs=0.001)
    ride.reach(20)
    assert front_ahead_of_antenna_m(ride) == pytest.approx(10, abs=5)


def test_an_entered_direction_holds_though_the_driver_has_not_set_the_cab():
    ride = Ride(route=None, has_gnss=False, along_m=5000)
    ride.run(1)
    ride.locator.enter_km(ride.t, "1", 5, Direction.FALLING)
    moments = ride.reach(-20) + ride.reach(0) + ride.run(2)
    assert all(moment.ways == FALLING for moment in moments)
    assert not dishonest(moments + ride.reach(10))
    assert ride.now.ways == RISING


@pytest.mark.parametrize(
    "field", [{"metres_per_pulse": 0}, {"metres_per_pulse": 28}, {"antenna_to_cab_b_m": -1}], ids=str
)
def test_a_vehicle_that_cannot_be_is_refused(field):
    with pytest.raises(RecordError, match="must be"):
        Vehicle(**field)


def test_fixes_put_right_a_km_entered_wrongly():
    ride = Ride(has_gnss=False)
    ride.run(1)
    ride.locator.enter_km(ride.t, "1", 15, Direction.FALLING)
    assert ride.run(1)[-1].ways == FALLING
    ride.has_gnss = True
    ride.run(4)
    assert (ride.now.quality, ride.now.ways, ride.now.is_honest) == ("gnss", RISING, True)


def test_an_entered_km_holds_against_the_fixes_that_lost_the_position():
    ride = stopped()
    ride.shift_m = 3000
    assert ride.run(200)[-1].quality == "lost"
    ride.locator.enter_km(ride.t, "1", ride.along_m / 1000, Direction.RISING)
    moments = ride.reach(20) + ride.run(30)
    assert qualities(moments) == {"odometry"}
    assert not dishonest(moments)


@pytest.mark.parametrize(
    ("line", "km", "cause"),
    [
        ("9", 1, "no line 9"),
        ("1", 99, "no km 99"),
        ("1", float("nan"), "no km"),
        ("1", 9, "not on the route"),
    ],
)
def test_a_km_that_is_not_there_is_refused(line, km, cause):
    pack = make_pack(line_through("1", (0, 0), (0, 10_000)), routes=[Route("up", (Leg("1", 0, 5),))])
    ride = Ride(pack)
    ride.run(1)
    with pytest.raises(Refused, match=cause) as refusal:
        ride.locator.enter_km(ride.t, line, km, Direction.RISING)
    assert refusal.value.code == "not_found"
    assert ride.run(0.1)[-1].km == pytest.approx(1, abs=0.01)


def test_with_no_pack_a_km_is_refused():
    with pytest.raises(Refused) as refusal:
        Locator(Vehicle()).enter_km(0, "1", 1, Direction.RISING)
    assert refusal.value.code == "no_pack"


def test_an_odometer_that_always_says_forward_does_not_hide_a_reversal():
    class StuckFlag(Ride):
        def _wheel_sample(self):
            return replace(super()._wheel_sample(), forward=True)

    ride = StuckFlag(along_m=5000, speed_ms=20)
    ride.run(60)
    ride.reach(0)
    ride.run(10)
    ride.reach(-20)
    assert (ride.now.ways, ride.now.quality, ride.now.is_honest) == (FALLING, "gnss", True)


def test_a_train_that_is_driven_back_is_turned_round_before_it_has_gone_far():
    ride = stopped()
    stood_m = ride.along_m
    ride.reach(-3.5, 0.9)
    ride.run(0.5)
    assert ride.now.ways == FALLING
    assert stood_m - ride.along_m < 12


def test_a_train_that_may_have_turned_round_unseen_may_lead_with_either_cab():
    ride = Ride(odometer=None, route=None, along_m=9000, speed_ms=20, vehicle=Vehicle(5, 125))
    ride.run(20)
    ride.has_gnss = False
    ride.reach(-40)
    ride.run(100)
    ride.has_gnss = True
    ride.run(10)
    assert ride.now.ways == FALLING
    assert ride.now.best.uncertainty_m > 120
    restarted = Locator(ride.vehicle, whereabouts=ride.locator.placement.whereabouts)
    assert restarted.placement.front.reach_m == 120
    ride.locator.set_cab("B")
    assert ride.run(1)[-1].best.uncertainty_m < 30
