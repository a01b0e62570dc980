"""Two things wrong at once, as the safety campaign found them."""

import math
import random

import pytest

from tests.support.rides import Ride, dishonest, worst_speed_error_ms


def proven_ride():
    ride = Ride(speed_ms=13, gnss_hz=5)
    ride.run(60)
    return ride


def sliding_share(step, depth):
    """Slide protection lets the wheel catch up every 46 steps of the ride, which is 2.3 s."""
    return 1 - depth * math.sin(math.pi * step / 46) ** 2


def too_slow(moments, by_ms):
    """The times at which the train ran faster than the speed given, with its error, allowed for."""
    return [
        round(moment.t, 1)
        for moment in moments
        if (place := moment.location).speed_ms is not None
        and moment.speed_ms > place.speed_ms + place.speed_error_ms + by_ms
    ]


def test_slow_false_fixes_do_not_keep_a_wheel_that_slid_under_suspicion():
    ride = proven_ride()
    ride.drift_ms = -1.3
    ride.run(3, -0.7)
    ride.wheel_share = 0.7
    ride.run(1, -0.7)
    ride.wheel_share = 1
    ride.run(25)
    assert ride.now.location.odometry == "ok"
    assert worst_speed_error_ms(ride.run(10)) < 0.5


def test_running_on_does_not_come_to_excuse_fixes_that_came_back_far_away():
    ride = proven_ride()
    ride.has_gnss = False
    ride.run(7)
    ride.has_gnss, ride.shift_m = True, 1000
    assert not dishonest(ride.run(120))


def test_a_short_break_does_not_excuse_false_fixes_either():
    ride = proven_ride()
    ride.shift_m = -350
    moments = ride.run(20)
    ride.has_gnss = False
    moments += ride.run(7)
    ride.has_gnss = True
    assert not dishonest(moments + ride.run(60))


@pytest.mark.parametrize("odometer", ["pulses", "speed"])
@pytest.mark.parametrize("tunnel_after_s", [0, 1, 2.5, 4, 6.5])
@pytest.mark.parametrize("depth", [0.14, 0.25, 0.4])
def test_a_slide_that_runs_on_into_a_tunnel_does_not_hide_the_speed(odometer, tunnel_after_s, depth):
    ride = Ride(speed_ms=12, odometer=odometer, wheel_hz=5)
    ride.run(60)
    for step in range(600):
        ride.has_gnss = step < 20 * tunnel_after_s
        ride.wheel_share = sliding_share(step, depth)
        ride.run(0.05)
    assert not too_slow(ride.moments[-200:], by_ms=1)


@pytest.mark.parametrize("odometer", ["pulses", "speed"])
@pytest.mark.parametrize("depth", [0.1, 0.25, 0.5])
def test_a_wheel_that_sways_in_a_tunnel_does_not_hide_a_gain_in_speed(odometer, depth):
    ride = Ride(speed_ms=8, odometer=odometer, wheel_hz=5)
    ride.run(60)
    ride.has_gnss = False
    for step in range(700):
        ride.wheel_share = sliding_share(step, depth)
        ride.run(0.05, 0.8 if step > 100 else 0)
    assert not too_slow(ride.moments[-250:], by_ms=1)
    assert not dishonest(ride.moments[-250:])


@pytest.mark.parametrize("tells_direction", [True, False])
def test_fixes_that_drift_back_past_a_crawling_train_do_not_turn_it_round(tells_direction):
    ride = Ride(speed_ms=13, tells_direction=tells_direction)
    ride.run(60)
    ride.reach(2.2)
    ride.drift_ms = -4.4
    moments = ride.run(60)
    assert {way for moment in moments for way in moment.ways} == {("1", "rising")}
    assert not dishonest(moments)


@pytest.mark.parametrize("begins_at_ms", [6, 0])
def test_fixes_that_drift_do_not_carry_off_a_standing_train(begins_at_ms):
    ride = proven_ride()
    ride.reach(begins_at_ms)
    ride.run(5)
    ride.drift_ms = -4
    moments = ride.run(15) + ride.reach(0) + ride.run(30)
    assert {way for moment in moments for way in moment.ways} == {("1", "rising")}
    assert not dishonest(moments)
    assert ride.now.error_m < 20


def test_a_turn_that_only_the_fixes_showed_is_not_held_against_them_when_they_jump_back():
    ride = proven_ride()
    ride.reach(0)
    ride.drift_ms = -4
    ride.reach(2, 1)
    ride.run(40)
    ride.drift_ms = ride.shift_m = 0
    assert not dishonest(ride.run(60)[30:])


def test_a_direction_that_is_only_guessed_is_not_held_against_the_fixes():
    ride = Ride(speed_ms=13, along_m=5000, tells_direction=False, route=None)
    ride.run(60)
    ride.reach(0)
    ride.shift_m = -1400
    ride.run(10)
    assert not dishonest(ride.reach(-20) + ride.run(20))
    ride.shift_m = 0
    ride.run(12)
    assert (ride.now.ways, ride.now.is_honest) == ([("1", "falling")], True)


@pytest.mark.parametrize("seed", range(20))
def test_sparse_scattered_fixes_do_not_overrule_the_receivers_own_speed(seed):
    ride = Ride(speed_ms=24, odometer=None, seed=seed)
    ride.run(30)
    ride.scatter_m, ride.gnss_hz = 16, 1 / 3
    assert not too_slow(ride.run(120), by_ms=1)


@pytest.mark.parametrize("seed", range(10))
def test_a_speed_from_a_poor_sky_is_given_a_wide_error_at_once(seed):
    ride = Ride(speed_ms=20, odometer=None, seed=seed)
    ride.run(30)
    ride.hdop, ride.doppler_noise_ms = 6, 0.7
    assert not too_slow(ride.run(10), by_ms=0.5)


def jam(ride, seconds):
    """Three fixes in ten get through, and the receiver admits to far less than their scatter."""
    luck, moments = random.Random(ride.seed), []
    ride.scatter_m, ride.hdop, ride.doppler_noise_ms = 70, 6, 1.7
    for _ in range(seconds):
        ride.has_gnss = luck.random() < 0.3
        moments += ride.run(1)
    ride.scatter_m, ride.hdop, ride.doppler_noise_ms, ride.has_gnss = 0.3, 0.9, 0.07, True
    return moments


def test_one_jammed_fix_is_seldom_believed_even_with_no_wheels():
    misplaced = 0
    for seed in range(60):
        ride = Ride(speed_ms=20, odometer=None, seed=seed)
        ride.run(30)
        misplaced += bool(dishonest(jam(ride, 90)))
    assert misplaced <= 3


@pytest.mark.parametrize("odometer", ["pulses", None])
@pytest.mark.parametrize("seed", range(5))
def test_the_fixes_are_back_in_use_soon_after_jamming(odometer, seed):
    ride = Ride(speed_ms=20, odometer=odometer, seed=seed)
    ride.run(30)
    jam(ride, 90)
    after = ride.run(5)[-1]
    assert after.quality == "gnss"
    assert after.error_m < after.best.uncertainty_m < 40


def test_a_drift_is_not_taken_to_have_ended_while_the_wheel_slides():
    ride = Ride(speed_ms=30, wheel_hz=5)
    ride.run(60)
    ride.drift_ms = -4
    moments = ride.run(12)
    for step in range(500):
        ride.wheel_share = sliding_share(step, 0.25)
        moments += ride.run(0.05, -0.6)
    ride.wheel_share = 1
    assert not dishonest(moments + ride.run(10))


def test_false_fixes_that_jump_further_off_do_not_pass_for_a_return_to_the_truth():
    ride = proven_ride()
    ride.shift_m = 100
    ride.run(100)
    ride.shift_m = 330
    assert not dishonest(ride.run(40))


def test_a_fix_out_in_the_fields_does_not_restore_a_place_that_is_in_doubt():
    ride = proven_ride()
    ride.shift_m = 1000
    ride.run(150)
    assert ride.now.location.quality == "lost"
    ride.aside_m = 900
    assert {moment.location.quality for moment in ride.run(10)} == {"lost"}


@pytest.mark.parametrize("seed", range(8))
def test_rough_fixes_do_not_turn_round_a_train_that_is_well_under_way(seed):
    ride = Ride(speed_ms=13, along_m=5000, seed=seed)
    ride.run(60)
    ride.reach(0)
    ride.has_gnss = False
    ride.reach(22)
    ride.run(100)
    ride.has_gnss, ride.hdop, ride.shift_m, ride.drift_ms = True, 8, 30, -44
    assert {way for moment in ride.run(4) for way in moment.ways} <= {("1", "rising")}
