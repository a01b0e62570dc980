from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from tarcza.domain.records import to_plain
from tarcza.domain.restriction import Restriction
from tests.support.cab import Cab
from tests.support.packs import INFO, TRAIN, make_pack

MIDNIGHT = datetime(2026, 6, 30, 22, tzinfo=UTC)


def cab_at(start, **saved):
    info = replace(INFO, valid_to=date(2026, 6, 30))
    return Cab(make_pack(info=info, restrictions=[Restriction("R", "1", 5, 5.3, 20)]), start=start, **saved)


@pytest.mark.parametrize(
    ("before", "days_left", "code"),
    [
        (timedelta(days=8, minutes=1), None, None),
        (timedelta(days=8, minutes=-1), 7, "pack_ends_soon"),
        (timedelta(days=1, minutes=1), 1, "pack_ends_soon"),
        (timedelta(hours=23), 0, "pack_ends_today"),
    ],
)
def test_the_end_is_announced_in_polish_days(before, days_left, code):
    state = cab_at(MIDNIGHT - before).run(0)
    assert state["pack_days_left"] == days_left
    assert (state["alert"] and state["alert"]["code"]) == code


def test_the_announcement_is_silent_passes_and_comes_again_at_set_up():
    cab = cab_at(MIDNIGHT - timedelta(days=3))
    assert cab.run(0)["alert"]["detail"] == "30.06.2026"
    assert cab.run(0, 30)["alert"] is None
    cab.command("train", **to_plain(TRAIN))
    assert cab.run(0)["alert"]["code"] == "pack_ends_soon"
    assert cab.sounds() == []


def test_a_run_is_seen_through_midnight_and_advice_ends_at_the_stop():
    cab = cab_at(MIDNIGHT - timedelta(seconds=30))
    state = cab.run(100, 40)
    assert (state["status"], state["pack_overrun"], state["alert"]["code"]) == (
        "normal",
        True,
        "pack_overrun",
    )
    cab.run_until("warning", 100)
    cab.change_speed(100, 0, 1.0)
    assert cab.run(0)["no_advice_reason"] == "pack_expired"
    assert cab.change_speed(0, 30)["no_advice_reason"] == "pack_expired"


@pytest.mark.parametrize(
    ("last_known", "now", "reason"),
    [
        (timedelta(minutes=-40), timedelta(minutes=5), None),
        (timedelta(days=-1), timedelta(minutes=5), "pack_expired"),
        (timedelta(minutes=-40), timedelta(days=1), "pack_expired"),
    ],
)
def test_a_restart_in_mid_run_does_not_end_the_grace(last_known, now, reason):
    cab = cab_at(MIDNIGHT + now, last_utc=MIDNIGHT + last_known)
    assert cab.run(50)["no_advice_reason"] == reason


def test_a_new_pack_ends_the_caution():
    cab = cab_at(MIDNIGHT - timedelta(seconds=5))
    assert cab.run(60, 10)["pack_overrun"]
    cab.engine.use_pack(make_pack())
    assert not cab.run(60)["pack_overrun"]


def test_the_days_left_fall_at_polish_midnight_on_a_running_unit():
    cab = cab_at(MIDNIGHT - timedelta(days=2, seconds=10))
    assert cab.run(0, 5)["pack_days_left"] == 2
    assert cab.run(0, 10)["pack_days_left"] == 1
