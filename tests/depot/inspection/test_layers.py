"""Speeds by kind, km bounds, cautions, editions and reversals, as a depot inspects them."""

from dataclasses import replace
from datetime import date

import pytest

from tarcza.depot.inspection.ages import old_sources
from tarcza.depot.inspection.coverage import pack_coverage
from tarcza.depot.inspection.diff import diff_packs
from tarcza.depot.inspection.query import query_pack
from tarcza.depot.inspection.report import pack_report
from tarcza.domain.caution import Caution
from tarcza.domain.finding import Finding
from tarcza.domain.line import KmBound, NoAdviceStretch, SpeedSection
from tarcza.domain.railway import Source
from tarcza.domain.route import Leg, Route
from tarcza.pack.format import SourceFile, decode_pack, encode_pack
from tests.support.journeys import journey
from tests.support.packs import INFO, straight_line

HORN = Caution("W1", "1", 5, 5.2, "horn", "<b>animals</b>", source=Source("wos.pdf", 3, "page 15"))


def pack_of(freight_kmh=60, bound_m=60, **parts):
    speeds = (
        SpeedSection(0, 20, 120, kinds=("coaches",)),
        SpeedSection(0, 20, freight_kmh, kinds=("freight",)),
    )
    line = straight_line(speeds=speeds, km_bounds=(KmBound(0, 20), KmBound(10, bound_m)))
    return decode_pack(encode_pack(INFO, [line], **parts))


def test_a_query_gives_the_bound_there_each_kinds_speed_and_the_page():
    answer = query_pack(pack_of(cautions=[HORN]), "1", 5)
    assert (answer.km_error_m, answer.as_json()["entries"][0]["page"]) == (40, 15)
    assert "60 km/h, for freight" in answer.as_text()
    assert "No line speed is given here for multiple units." in answer.as_text()


def test_diff_sees_one_kinds_speed_a_narrower_bound_and_a_caution_gone():
    changes = diff_packs(pack_of(cautions=[HORN]), pack_of(80, 30))
    assert [(change.effect, change.what) for change in changes] == [
        *(("raised", "speed on track N"), ("raised", "speed on track P")),
        *(("eased", "km bound"), ("other", "caution W1")),
    ]
    assert changes[0].new == "multiple units 80, coaches 120, freight 80 km/h"


def test_only_faults_on_a_route_need_action_and_they_bring_their_correction():
    gaps = (NoAdviceStretch(2, 3, "no speed", track="P"), NoAdviceStretch(15, 16, "unreadable"))
    findings = [
        Finding("no_speed", "error", "no speed; no advice there", None, "1", 2, 3, "[[correction]] <i>"),
        Finding("bad_row", "error", "unreadable; no advice there", None, "1", 15, 16),
    ]
    routes = [Route("up", (Leg("1", 0, 10, "N"),)), Route("down", (Leg("1", 10, 0, "P"),))]
    pack = decode_pack(
        encode_pack(INFO, [straight_line(no_advice=gaps)], routes, (), findings, cautions=[HORN])
    )
    coverage = pack_coverage(pack)
    assert [route.advice_share for route in coverage.routes] == [1, 0.9]
    assert [(fault.routes, fault.paste) for fault in coverage.faults] == [(["down"], "[[correction]] <i>")]
    page = pack_report(pack)
    assert ("<pre>[[correction]] &lt;i&gt;</pre>" in page, "&lt;b&gt;animals" in page) == (True, True)


@pytest.mark.parametrize(("turn_km", "is_at_a_stop"), [(9.2, True), (12, False)])
def test_a_reversal_needs_action_unless_the_train_stops_there(turn_km, is_at_a_stop):
    route = Route("there-and-back", (Leg("1", 1, turn_km), Leg("1", turn_km, 5, reverses=True)))
    (train,) = pack_coverage(pack_of(journeys=[journey(route=route)])).trains
    assert (train.problem is None) == is_at_a_stop


@pytest.mark.parametrize(("edition", "is_old"), [("Regulamin sieci 2024/2025", True), ("2025/26", False)])
def test_an_edition_is_judged_by_the_year_that_it_names(edition, is_old):
    info = replace(
        INFO, valid_from=date(2026, 3, 1), sources=(SourceFile("a", "", edition, date(2025, 3, 1)),)
    )
    assert bool(list(old_sources(info))) == is_old


@pytest.mark.parametrize(
    ("dated", "valid_to", "warning"),
    [
        (None, date(2025, 12, 13), "older than the timetable year 2025/26"),
        (None, date(2026, 2, 28), "before the pack begins"),
        (date(2024, 6, 1), None, "it is dated 2024-06-01"),
        (date(2024, 6, 1), date(2026, 12, 12), None),
        (date(2025, 11, 1), None, None),
    ],
)
def test_an_old_source_is_warned_of(dated, valid_to, warning):
    info = replace(INFO, valid_from=date(2026, 3, 1), sources=(SourceFile("a", "", "", dated, valid_to),))
    assert [warning in text for text in old_sources(info)] == [True] * bool(warning)
