"""Diversions, branches that the train passes or takes, and the outer tracks of wide stations."""

import pytest

from tarcza.domain.line import Post, SpeedSection
from tarcza.domain.restriction import Restriction
from tarcza.domain.route import Leg, Route
from tests.support.packs import make_pack
from tests.support.rides import Ride, dishonest, qualities
from tests.support.shifts import Shift, railway

MAIN = railway("1", (0, 0), (0, 9000))
LOUD = {"warning", "alarm"}
with_and_without_route = pytest.mark.parametrize("route", ["up", None])
with_and_without_wheels = pytest.mark.parametrize("odometer", ["pulses", None])


def loop(aside_m, **layers):
    return railway("2", (0, 2000), (aside_m, 2300), (aside_m, 4200), (0, 4500), **layers)


@with_and_without_route
@with_and_without_wheels
@pytest.mark.parametrize(("aside_m", "kmh"), [(18, 40), (-50, 58), (140, 58)])
def test_a_diversion_is_supervised_and_told_and_the_route_then_goes_on(route, odometer, aside_m, kmh):
    other = loop(aside_m, kmh=60)
    pack = make_pack(MAIN, other, restrictions=[Restriction("R", "2", 1.2, 1.5, 20)])
    legs = Leg("1", 0, 2), Leg("2", 0, other.km_to), Leg("1", 4.5, 9)
    shift = Shift(pack, route, legs, 1800, kmh / 3.6, odometer=odometer, wander_m=1)
    shift.run_to(2500)
    moments = shift.run_to(4100)
    assert {moment.location.diverted for moment in moments} == {route is not None}
    assert (shift.seen("line", 2500), shift.seen("limit_kmh", 2500)) == ({"2"}, {60, 20})
    assert shift.seen("status", 3100, 3200) <= LOUD
    shift.run_to(4900)
    assert (shift.seen("line", 4620), shift.now.location.diverted) == ({"1"}, False)
    assert shift.state["track"] == ("N" if route else None)
    # The rear is on the slower line until the front is a train's length past the junction.
    assert (shift.seen("limit_kmh", 4100, 4680), shift.state["limit_kmh"]) == ({60}, 120)
    assert not dishonest(shift.moments)


def test_a_diversion_against_the_km_keeps_the_first_metres_of_the_other_line_under_the_train():
    other = loop(45, start_km=70)
    pack = make_pack(MAIN, other, restrictions=[Restriction("R", "2", 72.44, 72.49, 30)])
    shift = Shift(pack, "down", (Leg("1", 9, 4.5), Leg("2", other.km_to, 70)), 4300, 8)
    shift.run_to(4740)
    assert (shift.now.ways[0], shift.state["limit_kmh"]) == (("2", "falling"), 30)
    assert shift.run_to(4850)[-1].location.diverted
    assert shift.state["limit_kmh"] == 120


def test_a_track_chosen_on_the_route_does_not_hide_the_other_tracks_of_a_diversion():
    other = loop(60, speeds=(SpeedSection(0, 3, 40, "N"), SpeedSection(0, 3, 80, "P")))
    shift = Shift(make_pack(MAIN, other), "up", (Leg("1", 0, 2), Leg("2", 0, 2.5)), 1900, 10)
    shift.run(2)
    shift.command("track", track="P")
    shift.run_to(2500)
    assert shift.state["limit_kmh"] == 40
    shift.command("track", track="P")
    shift.run(1)
    assert shift.state["limit_kmh"] == 80


def test_a_train_sent_straight_on_where_its_route_turns_off_is_supervised_there():
    branch = railway("2", (0, 3000), (60, 3500), (2000, 6000), kmh=100)
    routes = [Route("up", (Leg("1", 0, 3), Leg("2", 0, 3)))]
    shift = Shift(make_pack(MAIN, branch, routes=routes), along_m=2500, speed_ms=25)
    shift.run_to(4000)
    assert (shift.seen("line", 3300), shift.seen("position")) == ({"1"}, {"gnss"})
    assert (shift.now.location.diverted, shift.state["limit_kmh"]) == (True, 120)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_noisy_fixes_do_not_divert_a_train_onto_a_line_close_beside_it(seed):
    shift = Shift(make_pack(MAIN, loop(9, kmh=40)), along_m=1800, speed_ms=30, wander_m=3, seed=seed)
    assert not any(moment.location.diverted for moment in shift.run_to(4600))
    assert shift.seen("limit_kmh") == {120}


def sharing_the_main_line(aside_m):
    return railway("2", (0, 2000), (aside_m, 2300), (aside_m, 2700), (0, 3000), (0, 9000), kmh=60)


@with_and_without_route
@pytest.mark.parametrize("aside_m", [20, 70])
def test_a_line_that_the_train_was_seen_on_holds_where_it_comes_to_share_the_centre_line(route, aside_m):
    shift = Shift(
        make_pack(MAIN, sharing_the_main_line(aside_m)), route, (Leg("2", 0, 7),), 100, 16, wander_m=1
    )
    shift.run_to(1800)
    shift.reach(30)
    assert (shift.state["line"], shift.state["limit_kmh"], shift.state["status"] in LOUD) == ("2", 60, True)


def test_one_that_was_only_the_nearer_to_an_outer_track_does_not():
    shift = Shift(make_pack(MAIN, sharing_the_main_line(18)), "up", (), 1900, 16, wander_m=1)
    outer = railway("9", (0, 0), (0, 2000), (50, 2300), (50, 2700), (50, 3000), (0, 3400), (0, 9000))
    shift.track = Ride(make_pack(outer)).track
    assert any(moment.location.diverted for moment in shift.run_to(3500))
    assert not any(moment.location.diverted for moment in shift.reach(30))
    assert (shift.seen("status", 3500), shift.state["line"]) == ({"normal"}, "1")


@pytest.mark.parametrize("restarts", [True, False])
def test_two_lines_that_nothing_has_told_apart_are_both_supervised_after_a_loss(restarts):
    pack = make_pack(MAIN, railway("2", (0, 0), (0, 9000)), restrictions=[Restriction("R", "2", 3, 3.3, 20)])
    shift = Shift(pack, None, speed_ms=22, odometer=None)
    shift.run(10)
    shift.has_gnss = False
    shift.run(40)
    if restarts:
        shift.restart()
    shift.has_gnss = True
    shift.run_to(2950)
    assert shift.state["status"] in LOUD


def test_a_train_that_runs_on_past_its_routes_end_keeps_its_advice():
    routes = [Route("up", (Leg("1", 0, 2),))]
    onward = railway("3", (0, 2200), (0, 9000), kmh=100)
    restriction = Restriction("R", "3", 1.6, 2.5, 40)
    pack = make_pack(railway("1", (0, 0), (0, 2200)), onward, routes=routes, restrictions=[restriction])
    shift = Shift(pack, legs=(Leg("1", 0, 2.2), Leg("3", 0, 6)), speed_ms=25)
    shift.run_to(5500)
    assert "no_advice" not in shift.seen("status")
    assert shift.seen("status", 3500, 3800) <= LOUD


SLOW_BRANCH = railway("2", (0, 3000), (5, 3100), (5, 3700), (500, 4500), (3000, 6000), kmh=40)


@with_and_without_route
@pytest.mark.parametrize(("kmh", "has_gnss"), [(118, True), (55, True), (118, False)])
def test_a_branch_passed_at_speed_raises_nothing(route, kmh, has_gnss):
    shift = Shift(make_pack(MAIN, SLOW_BRANCH), route, along_m=2200, speed_ms=kmh / 3.6)
    shift.run_to(2900)
    shift.has_gnss = has_gnss
    shift.run_to(4300)
    assert (shift.seen("status", 2400), shift.seen("limit_kmh", 2400)) == ({"normal"}, {120})


def test_nor_does_a_branch_that_a_slow_train_accelerates_past():
    shift = Shift(make_pack(MAIN, SLOW_BRANCH), None, along_m=2900, speed_ms=9)
    shift.run_to(3100)
    shift.reach(30)
    assert shift.seen("status") == {"normal"}


def test_a_train_that_has_slowed_for_a_branch_is_warned_of_its_restriction():
    pack = make_pack(MAIN, SLOW_BRANCH, restrictions=[Restriction("R", "2", 0.5, 0.7, 10)])
    shift = Shift(pack, None, (Leg("1", 0, 3), Leg("2", 0, 4)), 2800, 10.5)
    shift.run_to(3450)
    assert (shift.seen("limit_kmh", 3100), shift.state["status"] in LOUD) == ({40}, True)


def test_at_a_fork_the_faster_line_is_presumed():
    trunk, through = railway("1", (0, 0), (0, 3000)), railway("3", (0, 3000), (-20, 9000))
    shift = Shift(make_pack(trunk, SLOW_BRANCH, through), None, (Leg("1", 0, 3), Leg("3", 0, 6)), 500, 32)
    shift.run_to(4500)
    assert shift.seen("status") <= {"normal", "indication"}
    assert shift.now.ways == [("3", "rising")]


def over_outer_track(aside_m, speed_ms, posts=(), **options):
    ride = Ride(make_pack(railway("1", (0, 0), (0, 9000), posts=posts)), speed_ms=speed_ms, **options)
    outer = railway("9", (0, 0), (0, 2000), (aside_m, 2700), (aside_m, 3500), (0, 4200), (0, 9000))
    ride.track = Ride(make_pack(outer)).track
    return ride


@with_and_without_route
@with_and_without_wheels
@pytest.mark.parametrize(("aside_m", "speed_ms", "posts"), [(-110, 16, ()), (240, 28, (Post("Yard", 3.1),))])
def test_advice_goes_on_over_the_outer_tracks_of_a_station(route, odometer, aside_m, speed_ms, posts):
    ride = over_outer_track(
        aside_m, speed_ms, posts, route=route, odometer=odometer, along_m=1800, locate_hz=2
    )
    moments = ride.run_to(3400)
    assert ride.now.location.wide
    moments += ride.run_to(5000)
    assert (qualities(moments), dishonest(moments)) == ({"gnss"}, [])
    assert (ride.now.location.wide, ride.now.best.uncertainty_m < 35) == (False, True)


@with_and_without_route
def test_a_train_switched_on_far_out_in_a_yard_is_placed(route):
    ride = over_outer_track(160, 0, route=route, along_m=3000, locate_hz=2)
    moments = ride.run(5) + ride.reach(10)
    assert (qualities(moments), dishonest(moments), ride.now.ways) == ({"gnss"}, [], [("1", "rising")])


@pytest.mark.parametrize(("aside_m", "speed_ms"), [(130, 30), (450, 10)])
def test_a_fast_train_far_out_in_the_open_or_any_train_further_out_is_off_the_map(aside_m, speed_ms):
    ride = over_outer_track(aside_m, speed_ms, along_m=2000, locate_hz=2)
    assert ride.run_to(3300)[-1].quality == "off_route"


def test_a_line_that_the_train_was_seen_on_stays_supervised_while_its_track_strays_a_little():
    legs = Leg("1", 0, 2), Leg("2", 0, 2.5)
    shift = Shift(make_pack(MAIN, loop(24, kmh=60)), None, legs, 1800, 15, wander_m=0.3)
    shift.run_to(2800)
    start_m = shift.along_m
    while shift.aside_m > -15.5:
        shift.aside_m -= 0.5
        shift.run(1)
    shift.run(8)
    assert all(
        len([one for one in each.location.candidates if one.presumed]) == 2 for each in shift.moments[-8:]
    )
    assert shift.seen("limit_kmh", start_m) == {60}


def test_a_rough_fix_after_a_loss_does_not_move_the_train_to_the_line_beside_it():
    shift = Shift(make_pack(MAIN, loop(40, kmh=160)), None, along_m=1500, speed_ms=15, odometer=None)
    shift.run_to(2500)
    shift.has_gnss = False
    shift.run(40)
    shift.has_gnss, shift.hdop, shift.aside_m = True, 9, 29
    shift.run(2)
    assert [one.path.span_at(one.front_m).line.id for one in shift.now.location.candidates][:1] == ["1"]


def test_one_rough_fix_after_a_gap_does_not_rule_out_the_line_that_the_train_is_on():
    other = railway("2", (0, 2000), (15, 2200), (15, 2600), (120, 2900), (120, 6000), kmh=160)
    shift = Shift(make_pack(MAIN, other), None, along_m=1800, speed_ms=15, wander_m=0.5)
    shift.run_to(2500)
    shift.has_gnss = False
    shift.run_to(3000)
    shift.has_gnss, shift.hdop, shift.aside_m = True, 1, 110
    shift.run(1)
    assert "1" in {one.line_id for one in shift.engine.trip.locator.placement.followers.all}


def test_fixes_taken_for_a_jump_at_a_junction_win_once_they_follow_the_other_line():
    branch = railway("2", (0, 4000), (600, 6000), kmh=60)
    shift = Shift(make_pack(MAIN, branch), "up", (Leg("1", 0, 4), Leg("2", 0, 2)), 1000, 15)
    shift.run_to(3990)
    shift.shift_m = 90
    shift.run_to(4600)
    assert (shift.state["line"], shift.state["limit_kmh"]) == ("2", 60)
