"""The default margins: warned in time, and no sooner than that needs."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tarcza._core import BrakeModel, braking_distances, build_up_times_s, warning_margin_ms
from tarcza.advisor.margins import ADVISORY, ETCS
from tarcza.domain.train import Train
from tests.core import integrator
from tests.core.strategies import gradient_profiles, trains
from tests.core.test_supervision import ALARM, INDICATION, NORMAL, OVERSPEED, TRAIN, WARNING, supervisor

STEP_S = 0.1
FREIGHT = Train(700, 100, "freight_G", 65)


def limit(start_m, end_m, speed_kmh, bound_m=0, unlikely=False):
    return start_m, end_m, speed_kmh / 3.6, False, bound_m, bound_m, unlikely


def advisory(*limits, **options):
    return supervisor(*limits, margins=ADVISORY, **options)


def entry_ms(core, train, gradients, front_m, speed_ms, board_m, accel_ms2=0.0):
    """The promise's driver goes on as he is until 2 s after the warning, then brakes fully at 90%."""
    build_up_s = build_up_times_s(train.brake_position, train.length_m, True)[1]
    t, brakes_t = 0.0, None
    while front_m < board_m and speed_ms > 0:
        if brakes_t is None and core.follow(t, front_m, 5, speed_ms, 0.3, accel_ms2) >= WARNING:
            brakes_t = t + 2
        if brakes_t is not None and t >= brakes_t:
            share = 0.9 * integrator.brake_share(train, build_up_s, t - brakes_t)
            percent = min(train.brake_percent, 135)
            # The air brake that held the train on a descent stays on.
            holding = -integrator.deceleration_ms2(train, gradients, front_m, speed_ms, 0)
            full = integrator.deceleration_ms2(train, gradients, front_m, speed_ms, 0.9, percent)
            accel_ms2 = -min(share * integrator.brake_ms2(percent, speed_ms) - min(holding, 0), full)
        t, front_m, speed_ms = t + STEP_S, front_m + speed_ms * STEP_S, speed_ms + accel_ms2 * STEP_S
    return speed_ms


@settings(max_examples=40)
@given(trains(), gradient_profiles(), st.integers(20, 160), st.floats(0.1, 0.95), st.sampled_from([0, 80]))
def test_braking_two_seconds_after_the_warning_is_enough_with_weak_brakes_and_an_early_board(
    train, gradients, speed_kmh, target_share, bound_m
):
    speed_ms, target_ms = speed_kmh / 3.6, speed_kmh / 3.6 * target_share
    distances_m = braking_distances(BrakeModel(train, ADVISORY), gradients, speed_ms, target_ms)
    assume(distances_m)
    core = advisory(limit(0, 500, target_ms * 3.6, bound_m), train=train, gradients=gradients)
    found_ms = entry_ms(core, train, gradients, -distances_m[5] - bound_m - 100, speed_ms, -bound_m)
    assert found_ms <= target_ms + warning_margin_ms(target_ms)


@pytest.mark.parametrize("board_m", range(10, 150, 15))
def test_a_train_that_sets_off_inside_a_limits_bound_is_warned_in_time(board_m):
    core = advisory(limit(70, 600, 20, bound_m=75))
    assert entry_ms(core, TRAIN, [(0, 0)], 0, 0.1, board_m, accel_ms2=0.8) * 3.6 <= 24


@pytest.mark.parametrize("train", [TRAIN, FREIGHT])
def test_a_small_drop_is_warned_of_later_than_a_whole_build_up_before_it(train):
    warning_m = braking_distances(BrakeModel(train, ADVISORY), [(0, 0)], 65 / 3.6, 60 / 3.6)[3]
    build_up_s = build_up_times_s(train.brake_position, train.length_m, False)[1]
    assert 65 / 3.6 * 3 < warning_m < 65 / 3.6 * (2 + build_up_s)


@pytest.mark.parametrize("error_ms", [0.3, 1.0, 1.4])
def test_102_is_never_warned_of_for_a_limit_of_100(error_ms):
    core = advisory(limit(1000, 2000, 100, bound_m=100))
    assert max(core.cycle(front_m, 15, 102 / 3.6, error_ms, 0) for front_m in range(0, 1500, 5)) < WARNING


def test_116_and_slowing_420_m_before_a_110_is_only_indicated():
    core = advisory(limit(1000, 2000, 110, bound_m=100), gradients=[(0, -6)])
    assert core.cycle(580, 15, 116 / 3.6, 1.0, -0.15) == INDICATION


def test_each_limit_starts_early_and_ends_late_by_its_own_bound():
    core = advisory(limit(1000, 2000, 60, bound_m=20), limit(5000, 6000, 40, bound_m=150))
    places = {979: 160, 981: 60, 2219: 60, 2221: 160, 4849: 160, 4851: 40, 6349: 40, 6351: 160}
    found = {}
    for front_m in places:
        core.cycle(front_m, 0, 0, 0, 0)
        found[front_m] = round(core.ceiling_ms * 3.6)
    assert found == places
    assert [start_m for start_m, _, _ in core.speed_steps()[1:]] == [1000, 2200, 5000, 6200]


@pytest.mark.parametrize(
    ("margins", "front_m", "expected"),
    [(ADVISORY, 2090, ALARM), (ADVISORY, 2110, OVERSPEED), (ETCS, 2290, ALARM)],
)
def test_a_limit_that_may_have_ended_within_its_bound_is_not_warned_of(margins, front_m, expected):
    core = supervisor(limit(1000, 2000, 40, bound_m=100), margins=margins)
    assert core.cycle(front_m, 0, 50 / 3.6, 0, 0) == expected


def test_an_unlikely_limit_is_shown_and_hides_no_likely_one():
    core = advisory(limit(1000, 3000, 40, unlikely=True), limit(2000, 3000, 60))
    assert [core.cycle(front_m, 0, 100 / 3.6, 0, 0) for front_m in (900, 1100, 1900)] == [1, 2, ALARM]
    assert round(core.ceiling_ms * 3.6) == 40


def test_a_warning_goes_on_for_a_lower_limit_close_behind_while_the_brake_is_still_on():
    core = advisory(limit(1000, 2000, 100), limit(1400, 2000, 60))
    assert core.cycle(800, 0, 118 / 3.6, 0, 0) >= WARNING
    assert core.cycle(960, 0, 99 / 3.6, 0, -0.95) >= WARNING
    assert round(core.target_ms * 3.6) == 60


def followed(core, speeds_kmh, front_m=500.0):
    """The status after each of five steps a second, with a sample a second."""
    found = []
    for step in range(5 * len(speeds_kmh)):
        speed_ms = speeds_kmh[step // 5] / 3.6
        front_m += speed_ms / 5
        found.append(core.follow(step / 5, front_m, 10, speed_ms, 0.3, 0))
    return found


@pytest.mark.parametrize("odd_kmh", [101.5, 105, 115])
def test_one_odd_sample_is_no_overspeed_but_a_second_is(odd_kmh):
    assert set(followed(advisory(limit(0, 9000, 100)), [99.5, 99.5, odd_kmh, 99.5, 99.5])) == {NORMAL}
    assert followed(advisory(limit(0, 9000, 100)), [99.5, 99.5, *[odd_kmh] * 3])[-1] >= OVERSPEED


def test_a_status_does_not_flicker_with_a_noisy_speed():
    statuses = followed(advisory(limit(0, 9000, 100)), [102, 102, 100.2, 102, 100.2, 100.3, 102, 102])
    assert statuses == sorted(statuses) and statuses[-1] == OVERSPEED


def test_a_status_ends_at_once_with_the_limit_that_caused_it():
    statuses = followed(advisory(limit(0, 400, 60)), [62] * 7)
    assert set(followed(advisory(limit(0, 330, 60)), [62] * 7)) == {NORMAL}
    assert OVERSPEED in statuses and statuses[-2:] == [NORMAL, NORMAL]


def test_a_doubtful_speed_is_not_held_against_the_ceiling():
    assert advisory(limit(0, 9000, 120)).cycle(500, 10, 125.5 / 3.6, 14 / 3.6, 0) == NORMAL


def test_a_train_under_power_is_taken_to_gain_speed_while_its_sensors_are_silent():
    core = advisory(limit(150, 900, 80, bound_m=100))
    statuses = [core.follow(t, 18 * t, 10, 64 / 3.6, 0.3 + 0.9 * t, 0.9) for t in (0, 1, 2, 3.6)]
    assert statuses[2] < WARNING == statuses[3]


def test_the_gain_over_a_silence_counts_until_the_sensors_see_it_again():
    core = advisory(limit(200, 900, 80, bound_m=100))
    for t in range(5):
        core.follow(t, 18 * t, 10, 62 / 3.6, 0.3 + t, 0)
    assert core.follow(5, 95, 10, 77 / 3.6, 0.3, 0) == WARNING


def test_a_train_that_is_only_running_on_to_a_descent_is_not_taken_to_have_its_brake_on():
    def warning_m(descent_from_m):
        model = BrakeModel(FREIGHT, ADVISORY)
        return braking_distances(model, [(-9000, 0), (descent_from_m, -20)], 50 / 3.6, 40 / 3.6)[3]

    long_on_it_m = warning_m(-5000)
    assert warning_m(-long_on_it_m - 200) > long_on_it_m + 50


@pytest.mark.parametrize(
    ("next_m", "next_kmh", "error_ms", "shown_kmh"),
    [
        (1400, 50, 0.3, 50),
        (1400, 100, 0.3, 160),
        (1600, 50, 0.3, 160),
        (1600, 50, 1.5, 50),
        (1600, 10, 0.3, 50),
    ],
)
def test_no_higher_limit_is_shown_where_power_could_not_be_warned_of(next_m, next_kmh, error_ms, shown_kmh):
    core = advisory(limit(0, 1000, 50), limit(next_m, 2000, next_kmh))
    for t, front_m in enumerate(range(1150, 1215, 13)):
        assert core.follow(t, front_m, 0, 13, error_ms, 0) <= INDICATION
    assert round(core.ceiling_ms * 3.6) == shown_kmh


def test_a_driver_who_uses_the_higher_limit_all_the_same_is_shown_it():
    core = advisory(limit(0, 1000, 50), limit(1550, 2000, 55))
    shown_kmh = []
    for t, front_m in enumerate(range(1170, 1330, 14)):
        assert core.follow(t, front_m, 0, 13.5 + 0.15 * t, 0.7, 0.15) <= INDICATION
        shown_kmh.append(round(core.ceiling_ms * 3.6))
    assert (shown_kmh[:9], shown_kmh[-1]) == ([50] * 9, 160)


@pytest.mark.parametrize(("accel_ms2", "shown_kmh"), [(-0.4, 40), (0, 70)])
def test_a_limit_is_held_on_show_for_a_train_that_is_still_slowing_to_it(accel_ms2, shown_kmh):
    core = advisory(limit(-900, -200, 40), limit(-900, 9000, 70), limit(180, 900, 40))
    for t in range(4):
        core.follow(t, -24 + 13 * t, 5, 13.5 + accel_ms2 * t, 0.3, accel_ms2)
    assert core.ceiling_ms * 3.6 == pytest.approx(shown_kmh)


def test_of_two_limits_that_both_need_the_brake_the_lower_is_shown():
    core = advisory(limit(100, 2000, 110), limit(750, 2000, 20))
    assert core.cycle(0, 5, 125 / 3.6, 0.3, 0) == ALARM
    assert core.target_ms * 3.6 == pytest.approx(20)


@pytest.mark.parametrize(("speed_kmh", "is_warned"), [(43.2, True), (40.5, False)])
def test_a_freight_train_held_on_a_descent_gains_speed_when_its_driver_brakes(speed_kmh, is_warned):
    core = advisory(limit(200, 900, 40), train=FREIGHT, gradients=[(-9000, -7)])
    assert (core.cycle(0, 5, speed_kmh / 3.6, 0.2, 0) >= WARNING) == is_warned
