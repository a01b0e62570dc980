"""The figures in docs/assessors/positioning.md, on fewer cuts."""

import itertools
import statistics

import pytest

from tarcza.pack.format import read_pack
from tarcza_hil.rides.budapest import RUNS, Budapest
from tests.support import recorded_rides as rides


@pytest.fixture(scope="module")
def gliwice(shared_data, gliwice_pack_file):
    return rides.Gliwice(shared_data, read_pack(gliwice_pack_file))


@pytest.mark.parametrize("with_route", [True, False])
def test_gliwice_is_followed_from_line_137_onto_line_1(gliwice, with_route):
    located = rides.locate_each_second(gliwice.pack, gliwice.route if with_route else None, gliwice.samples)
    moving = [located[second] for second in gliwice.moving_seconds()]
    placed = [found.candidates[0] for found in moving if found.candidates and found.direction_known]
    spans = (candidate.path.span_at(candidate.front_m) for candidate in placed)
    ways = [way for way, _ in itertools.groupby((span.line.id, span.direction.value) for span in spans)]
    assert ways == [("137", "falling"), ("1", "falling")]
    assert len(placed) / len(moving) > 0.99
    assert not any(found.gnss == "suspect" for found in moving)
    assert statistics.mean(found.odometry == "suspect" for found in moving) < 0.005


@pytest.mark.parametrize(("length_s", "most_bound_m"), [(30, 35), (120, 70), (300, 130)])
def test_gliwice_with_the_fixes_cut_out(gliwice, length_s, most_bound_m):
    cuts = list(gliwice.cuts(length_s, every_s=50))
    assert len(cuts) > 100
    assert rides.share_within_bound(cuts) >= 0.99
    assert statistics.median(cut.final_bound_m for cut in cuts) < most_bound_m
    assert rides.share_accurate([cut for cut in cuts if cut.has_wheels]) >= 0.95


@pytest.mark.parametrize("with_route", [True, False])
@pytest.mark.parametrize("with_propagated", [True, False])
def test_brussels_airport_is_never_confidently_wrong_and_recovers(shared_data, with_route, with_propagated):
    runs = dict(rides.brussels_runs(shared_data, with_route, with_propagated))
    assert len(runs) == 7
    for name, fixes in runs.items():
        assert not rides.confidently_wrong(fixes), name
        assert max(rides.recovery_times_s(fixes)) <= 5, name


def test_two_receivers_in_one_train_agree_and_none_needs_a_warning_with_no_speed(shared_data):
    budapest = Budapest(shared_data)
    for has_speed in (True, False):
        pairs = budapest.agreement(has_speed)
        assert len(pairs) > 5000
        assert statistics.fmean(apart_m <= bounds_m for apart_m, bounds_m in pairs) > 0.99
    assert [budapest.warnings(run, has_speed=False) for run in RUNS] == [0, 0, 0, 0]
