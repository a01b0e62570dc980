"""Satellite fixes alone, and fixes that are wrong."""

import math
import random
import statistics

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tarcza.advisor.positioning.locator import Locator
from tarcza.domain.samples import Fix, WheelPulses, WheelSpeed
from tarcza.domain.vehicle import Vehicle
from tests.support.packs import LAT, LON, make_pack
from tests.support.rides import Ride, cruising, dishonest, qualities, worst_speed_error_ms

with_and_without_wheels = pytest.mark.parametrize("odometer", ["pulses", None])


@pytest.mark.parametrize("gnss_hz", [1, 5, 20])
@pytest.mark.parametrize(("has_doppler", "most_ms"), [(True, 1.0), (False, 2.5)])
def test_fixes_alone_give_position_speed_and_acceleration(gnss_hz, has_doppler, most_ms):
    ride = Ride(odometer=None, gnss_hz=gnss_hz, has_doppler=has_doppler, jitter_s=0.04)
    ride.run(5)
    speeding_up, steady, braking = ride.reach(30), ride.run(30), ride.reach(0)
    moments = speeding_up + steady + braking
    assert qualities(moments) == {"gnss"}
    assert not dishonest(moments)
    assert statistics.median(moment.best.uncertainty_m for moment in moments) < 20
    assert worst_speed_error_ms(moments[80:]) < most_ms
    for phase, accel_ms2 in ((speeding_up, 0.6), (steady, 0), (braking, -0.6)):
        seen = [moment.location.accel_ms2 for moment in phase[50:]]
        assert statistics.median(seen) == pytest.approx(accel_ms2, abs=0.1)


def test_with_wheels_the_acceleration_is_prompt_and_smooth():
    ride = cruising()
    assert max(abs(moment.location.accel_ms2) for moment in ride.run(20)) < 0.1
    assert ride.run(2, -0.8)[-1].location.accel_ms2 < -0.6


def test_the_first_fix_gives_a_position_in_the_routes_direction():
    (first,) = Ride(has_doppler=False, odometer=None, route="down").run(0.1)
    assert (first.quality, first.ways, first.location.speed_ms) == ("gnss", [("1", "falling")], None)
    assert first.km == pytest.approx(1, abs=0.01)


def test_with_no_sensor_left_it_soon_says_so():
    ride = cruising(odometer=None)
    ride.has_gnss = False
    moments = ride.run(7, -1.0)
    assert not dishonest(moments)
    assert (ride.now.quality, ride.now.location.speed_ms, ride.now.location.gnss) == ("lost", None, "absent")


@pytest.mark.parametrize("route", ["up", None])
@pytest.mark.parametrize(
    "fitting", [{}, {"odometer": None}, {"odometer": None, "has_doppler": False}], ids=str
)
def test_a_standing_train_neither_drifts_nor_turns_round(fitting, route):
    ride = cruising(route=route, **fitting)
    ride.reach(0)
    ride.run(10)
    moments = ride.run(900)
    assert {(moment.km, *moment.ways, moment.location.speed_ms) for moment in moments} == {
        (ride.now.km, ("1", "rising"), 0)
    }
    assert not dishonest(moments)


def test_fixes_that_reach_the_locator_late_do_no_harm():
    ride = cruising(fix_delay_s=0.9)
    assert qualities(ride.moments[10:]) == {"gnss"}
    assert not dishonest(ride.moments)
    assert {tuple(moment.ways) for moment in ride.moments[10:]} == {(("1", "rising"),)}


@pytest.mark.parametrize("route", ["up", None])
@pytest.mark.parametrize(
    "jump", [{"shift_m": 40}, {"shift_m": -800}, {"aside_m": 300}, {"aside_m": 9e4}], ids=str
)
def test_the_wheels_carry_the_train_through_a_jump(jump, route):
    ride = cruising(route=route)
    vars(ride).update(jump)
    fault = ride.run(45)
    assert {(moment.quality, moment.location.gnss) for moment in fault} == {("odometry", "suspect")}
    assert max(moment.error_m for moment in fault) < 12
    ride.shift_m = ride.aside_m = 0
    ride.run(3)
    assert (ride.now.quality, ride.now.location.gnss) == ("gnss", "ok")


@with_and_without_wheels
def test_one_stray_fix_moves_nothing(odometer):
    ride = cruising(odometer=odometer, has_doppler=False)
    ride.shift_m = 300
    moments = ride.run(1)
    ride.shift_m = 0
    moments += ride.run(5)
    assert max(moment.error_m for moment in moments) < 10
    assert worst_speed_error_ms(moments) < 1.5
    assert ride.now.quality == "gnss"


def test_a_jump_with_no_wheels_to_settle_it_ends_in_lost():
    ride = cruising(odometer=None)
    ride.shift_m = 800
    assert not dishonest(ride.run(40))
    assert ride.now.quality == "lost"
    ride.shift_m = 0
    assert ride.run(3)[-1].quality == "gnss"


def test_a_jump_that_lasts_wins_in_the_end_and_the_truth_then_wins_back_at_once():
    ride = cruising(wheel_hz=2)
    ride.shift_m = 800
    assert not dishonest(ride.run(500))
    assert ride.run(120)[-1].quality == "gnss"
    ride.shift_m = 0
    ride.run(4)
    assert (ride.now.quality, ride.now.is_honest) == ("gnss", True)


@with_and_without_wheels
@pytest.mark.parametrize("route", ["up", None])
@pytest.mark.parametrize("speed_ms", [0, 25])
@pytest.mark.parametrize("wrong", [{"shift_m": 70}, {"shift_m": 20_000}, {"aside_m": 5000}], ids=str)
def test_wrong_first_fixes_do_not_lock_the_right_ones_out(odometer, route, speed_ms, wrong):
    for wrong_s in (1, 5):
        ride = Ride(odometer=odometer, route=route, speed_ms=speed_ms, has_doppler=False, **wrong)
        ride.run(wrong_s)
        ride.shift_m = ride.aside_m = 0
        ride.run(5)
        moments = ride.run(5)
        assert qualities(moments) == {"gnss"}
        assert not dishonest(moments)


@pytest.mark.parametrize("has_doppler", [True, False])
@pytest.mark.parametrize(("speed_ms", "drift_ms"), [(30, -3), (30, 1), (10, -0.5), (0, 0.7)])
def test_a_drift_that_the_wheels_contradict_is_rejected(speed_ms, drift_ms, has_doppler):
    ride = cruising(has_doppler=has_doppler)
    ride.reach(speed_ms)
    ride.run(10)
    ride.drift_ms = drift_ms
    fault = ride.run(100)
    assert not dishonest(fault)
    assert (ride.now.quality, ride.now.location.gnss) == ("odometry", "suspect")
    assert ride.now.error_m < 20
    assert worst_speed_error_ms(fault) < 0.5
    ride.drift_ms = 0
    assert not dishonest(ride.run(40))
    ride.shift_m = 0
    ride.run(4)
    assert (ride.now.quality, ride.now.location.gnss, ride.now.is_honest) == ("gnss", "ok", True)


@pytest.mark.parametrize("odometer", ["pulses", "speed"])
def test_a_drift_that_looks_like_a_slide_is_followed_but_widens_the_bound(odometer):
    ride = cruising(odometer=odometer)
    ride.drift_ms = 3
    assert not dishonest(ride.reach(10, 0.8))
    ride.drift_ms = ride.shift_m = 0
    ride.run(6)
    assert (ride.now.quality, ride.now.is_honest) == ("gnss", True)


@pytest.mark.parametrize(("odometer", "quality"), [("pulses", "odometry"), (None, "lost")])
@pytest.mark.parametrize("has_doppler", [True, False])
def test_a_frozen_position_is_rejected_even_after_the_train_stops(odometer, quality, has_doppler):
    ride = cruising(odometer=odometer, has_doppler=has_doppler)
    ride.is_frozen = True
    assert not dishonest(ride.reach(0) + ride.run(20))
    assert (ride.now.quality, ride.now.location.gnss) == (quality, "suspect")
    ride.is_frozen = False
    assert ride.run(3)[-1].quality == "gnss"


@pytest.mark.parametrize("gnss_hz", [1, 10])
def test_jamming_is_ridden_out_on_the_wheels(gnss_hz):
    ride, luck = cruising(gnss_hz=gnss_hz), random.Random(2)
    ride.scatter_m, moments = 60, []
    for _ in range(600):
        ride.has_gnss = luck.random() < 0.3
        moments += ride.run(0.1)
    assert not dishonest(moments)
    assert "lost" not in qualities(moments)
    ride.scatter_m, ride.has_gnss = 0.3, True
    assert ride.run(8)[-1].quality == "gnss"


@pytest.mark.parametrize(("wander_m", "quality"), [(2, "lost"), (0, "gnss")])
def test_a_place_held_at_a_stand_is_frozen_only_if_the_receiver_used_to_wander(wander_m, quality):
    ride = Ride(odometer=None, has_doppler=False, wander_m=wander_m, scatter_m=wander_m / 6)
    ride.run(30)
    ride.is_frozen = True
    assert ride.run(20)[-1].quality == quality


def test_a_receiver_that_goes_on_from_the_place_it_held_may_hold_it_again():
    ride = Ride(odometer=None, has_doppler=False)
    for ride.is_frozen in (False, True, False, True):
        ride.run(30)
    assert ride.now.quality == "gnss"


def test_a_second_jump_gains_nothing_from_the_win_of_the_first():
    ride = Ride(speed_ms=30, shift_m=300)
    ride.run(3)
    ride.shift_m = 0
    ride.run(60)
    ride.shift_m = 1000
    assert not dishonest(ride.run(60))


def test_the_bound_grows_with_the_fixes_distance_from_the_line():
    near, far = (Ride(speed_ms=20, aside_m=aside_m).run(20)[-1] for aside_m in (0, 55))
    assert far.quality == "gnss"
    assert near.best.uncertainty_m < 20 < 55 < far.best.uncertainty_m


def test_the_same_samples_give_the_same_positions():
    one, other = ([(m.best.front_m, m.location.speed_ms) for m in cruising().moments] for _ in range(2))
    assert one == other


_numbers = st.floats() | st.floats(0, 50)
_samples = st.one_of(
    st.tuples(
        st.just(Fix),
        st.floats(LAT, LAT + 0.002) | st.floats(),
        st.floats(LON - 0.001, LON + 0.001) | st.floats(),
        st.none(),
        *[st.none() | _numbers] * 4,
    ),
    st.tuples(st.just(WheelSpeed), _numbers),
    st.tuples(
        st.just(WheelPulses),
        *[st.integers(0, 5000) | st.integers(0, 2**32 - 1)] * 2,
        st.sampled_from([True, False, None]),
    ),
)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.floats(0, 2) | st.floats(0, 1e5), _samples), max_size=40), st.booleans())
def test_no_samples_give_figures_that_are_not_numbers(timed, with_route):
    pack, locator, t = make_pack(), Locator(Vehicle(metres_per_pulse=0.03)), 0.0
    locator.set_map(pack, pack.routes["up"] if with_route else None)
    for elapsed_s, (kind, *fields) in timed:
        t += elapsed_s
        locator.feed(kind(t, *fields))
        found = locator.locate(t)
        assert 0 <= (found.speed_ms or 0) < 150
        assert math.isfinite(found.speed_error_ms + found.accel_ms2)
        assert all(math.isfinite(each.front_m) and 0 < each.uncertainty_m <= 400 for each in found.candidates)
