import random
import re
from dataclasses import replace

from tarcza.advisor.alerts import ALERTS, LANGUAGES
from tarcza.advisor.arbiter import Arbiter, Event
from tests.support.needs import ROOT

WARNING, RADIO, JOURNAL = Event("warning", 40, 40), Event("radio"), Event("journal")


def test_the_highest_alert_shows_and_a_lower_one_sounds_when_its_turn_comes():
    arbiter = Arbiter()
    assert arbiter.choose(0, [JOURNAL, RADIO, WARNING])["code"] == "warning"
    shown = arbiter.choose(1, [JOURNAL, RADIO])
    assert (shown["code"], shown["sound"]) == ("radio", "notice")
    assert arbiter.choose(2, []) is None


def test_an_alert_that_was_heard_does_not_sound_again_after_an_interruption():
    arbiter = Arbiter()
    first = arbiter.choose(0, [RADIO])
    arbiter.choose(1, [RADIO, WARNING])
    again = arbiter.choose(2, [RADIO])
    assert (again["id"], again["sound"]) == (first["id"], None)


def test_a_flickering_cause_sounds_once_but_a_later_return_is_new():
    arbiter = Arbiter()
    shown = {t: arbiter.choose(t, [RADIO] if t in (0, 2, 30) else []) for t in (0, 1, 2, 3, 20, 30)}
    assert [shown[t]["sound"] for t in (0, 2, 30)] == ["notice", None, "notice"]


def test_an_acknowledged_danger_stays_on_show_and_an_acknowledged_notice_makes_way():
    arbiter = Arbiter()
    arbiter.acknowledge(arbiter.choose(0, [WARNING, RADIO, JOURNAL])["id"])
    assert arbiter.choose(1, [WARNING, RADIO, JOURNAL])["code"] == "warning"
    arbiter.acknowledge(arbiter.choose(2, [RADIO, JOURNAL])["id"])
    assert arbiter.choose(3, [RADIO, JOURNAL])["code"] == "journal"


def test_a_warning_that_returns_sounds_although_the_last_was_acknowledged():
    arbiter = Arbiter()
    arbiter.acknowledge(arbiter.choose(0, [WARNING])["id"])
    arbiter.choose(0.1, [])
    assert arbiter.choose(0.2, [WARNING])["sound"] == "warning"


def test_a_warning_that_returns_at_once_after_another_sounds_too():
    arbiter = Arbiter()
    arbiter.acknowledge(arbiter.choose(0, [WARNING])["id"])
    arbiter.choose(0, [Event("warning", 20, 20)])
    assert arbiter.choose(0, [WARNING])["sound"] == "warning"


def test_a_sensor_that_is_doubted_only_for_a_moment_raises_no_alert():
    arbiter = Arbiter()
    assert [bool(arbiter.choose(t, [Event("gnss_suspect")])) for t in (0, 4, 5)] == [False, False, True]


def test_every_alert_is_worded_in_each_language_and_documented():
    manual = (ROOT / "docs/drivers/alerts.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"`(\w+)`", manual))
    assert set(ALERTS) <= documented
    for kind in ALERTS.values():
        texts = kind.texts(100)
        assert len({texts[language] for language in LANGUAGES}) == len(LANGUAGES)
        assert len({"100" in text for text in texts.values()}) == 1


def test_false_marks_the_worst_alert_of_the_spell_and_not_of_an_earlier_one():
    arbiter, indication = Arbiter(), Event("indication", 5000, 40)
    arbiter.choose(0, [indication])
    warning = arbiter.choose(5, [indication, WARNING])
    after = arbiter.choose(8, [indication])
    assert arbiter.acknowledge(after["id"], as_false=True) == "warning"
    assert arbiter.worst_of(after["id"]) == warning["id"]
    arbiter.choose(9, [])
    later = arbiter.choose(60, [Event("indication", 9000, 60)])
    assert arbiter.acknowledge(later["id"], as_false=True) == "indication"


def test_a_choice_that_is_kept_is_the_one_that_judging_afresh_would_make():
    draw, kept, afresh = random.Random(1), Arbiter(), Arbiter()
    causes = [WARNING, RADIO, JOURNAL, *map(Event, ("gnss_suspect", "pack_ends_soon", "indication"))]
    events, ids = [], set()
    for tenth in range(8000):
        if draw.random() < 0.015:
            events = draw.sample(causes, draw.randint(0, 3))
        # A detail that is new at each step leaves nothing to keep.
        expected = afresh.choose(tenth / 10, [replace(event, detail=str(tenth)) for event in events])
        alert = kept.choose(tenth / 10, events)
        assert alert == (expected and expected | {"detail": ""})
        if alert and draw.random() < 0.01:
            ids.add(alert["id"])
            assert kept.acknowledge(alert["id"], True) == afresh.acknowledge(alert["id"], True)
    assert len(ids) > 20
