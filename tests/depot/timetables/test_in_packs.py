import json
from datetime import UTC, datetime

import pytest

from tarcza.advisor.line_profile import LineProfile
from tarcza.advisor.path import Path
from tarcza.cli.main import main
from tarcza.depot.build import build_pack
from tarcza.depot.inspection.coverage import pack_coverage
from tarcza.depot.inspection.diff import diff_packs
from tarcza.depot.inspection.report import pack_report
from tarcza.depot.timetables.journeys import place_card
from tarcza.depot.timetables.reader import read_timetable
from tarcza.pack.format import decode_pack, read_pack
from tests.support.cards import Post, write_card
from tests.support.depot import geojson, way, write_sources
from tests.support.feeds import write_feed
from tests.support.keys import STRANGER_KEY, write_keys

TRIPS = {
    "short": ["Alfa", "Brzoza", "Cisowa"],
    "again": ["Alfa", "Brzoza", "Cisowa"],
    "back": ["Fałków", "Dębina", "Alfa"],
    "abroad": ["Ełganowo", "Fałków", "Cizina"],
    "foreign": ["Cizina", "Daleko"],
}
SPEEDS = "line,km_from,km_to,speed_kmh\n1,0,13,100\n1,13,15,0\n1,15,20,100\n"


def card(path, changes=(("6,000", 90, 90),), last=("12.000", "11"), **options):
    posts = [
        Post("ALFA", "0.000", "", "08:00", codes="R3", changes=list(changes)),
        Post("DEBINA", last[0], "08:11", "", last[1]),
    ]
    return write_card(path, [("1", "0,000", 100, 100, posts)], **options)


@pytest.fixture(scope="module")
def depot(tmp_path_factory):
    """A folder of documents, and the pack that `pack init` and `pack build` make of it."""
    folder = tmp_path_factory.mktemp("depot")
    write_sources(folder, network=geojson(way(0, 20_000)), speeds=SPEEDS).unlink()
    write_feed(folder / "feed", TRIPS, {"Cizina": 32, "Daleko": 40})
    card(folder / "card.pdf")
    recipe = str(folder / "out/recipe.toml")
    assert main(["pack", "init", str(folder), "-o", recipe, "--valid-from", "2026-03-01"]) == 0
    assert main(["pack", "build", recipe, "-o", str(folder / "out/a.pack")]) == 0
    return folder / "out/a.pack"


def test_each_train_gets_its_route_and_its_calls_at_their_km(depot):
    journeys = read_pack(depot).journeys
    back = journeys.get("back")
    assert [(call.km, call.arrival_s, call.departure_s) for call in back.calls] == [
        *((20, None, 28800), (12, 29100, 29100), (0, 29400, None))
    ]
    assert journeys.get("short").route == journeys.get("again").route != back.route
    due = journeys.leaving("1", 0, datetime(2026, 3, 2, 6, 50, tzinfo=UTC))
    assert sorted(one.journey.number for one in due) == ["100", "101"]


def test_a_train_that_leaves_the_map_keeps_the_part_on_it(depot):
    abroad = read_pack(depot).journeys.get("abroad")
    assert ([call.name for call in abroad.calls], abroad.destination) == (["Ełganowo", "Fałków"], "Cizina")
    assert abroad.off_map_km == pytest.approx(12, abs=0.1)


def test_coverage_counts_the_whole_way_and_explains_the_rest(depot, capsys):
    assert main(["pack", "coverage", str(depot), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    trains = {train["id"]: train for train in answer["trains"]}
    shares = {name: round(trains[name]["advice_share"], 2) for name in TRIPS}
    assert shares == {"short": 1, "again": 1, "back": 0.9, "abroad": 0.25, "foreign": 0}
    assert (trains["short"]["problem"], trains["foreign"]["legs"]) == (None, [])
    assert "line 1 km 13.000 to 15.000: no advice" in trains["back"]["problem"]
    assert answer["faults"][0]["trains"] == ["abroad", "foreign"]


def test_coverage_agrees_with_what_the_unit_works_out(depot):
    pack = read_pack(depot)
    path = Path.of_route(pack, pack.journeys.get("back").route)
    blind_m = sum(end - start for start, end in LineProfile(path, None).gaps if end < path.length_m)
    (back,) = (train for train in pack_coverage(pack).trains if train.id == "back")
    assert (1 - back.advice_share) * back.length_km * 1000 == pytest.approx(blind_m, abs=5)


def test_the_report_leads_with_the_faults_in_both_languages(depot):
    english, polish = (pack_report(read_pack(depot), lang) for lang in ("en", "pl"))
    assert english.index("2 trains: 103, 104") < english.index("<h2>Map")
    assert ("2 pociągi: 103, 104" in polish, "km 13,000 do 15,000" in polish) == (True, True)
    assert "brak doradztwa: prędkość 0: nie konstruuje się tu rozkładu jazdy" in polish


def test_a_card_brings_its_speeds_and_their_differences_from_the_table(depot):
    pack = read_pack(depot)
    (journey,) = pack.journeys.numbered("4411")
    assert [(speed.km_to, speed.planned_kmh) for speed in journey.speeds] == [(6, 100), (12, 90)]
    assert (journey.calls[0].radio_channel, journey.required_brake_percent) == (3, 55)
    assert [(f.kind, f.km_from, f.km_to) for f in pack.findings() if "card" in f.kind] == [
        ("card_slower", 6, 12)
    ]


def test_the_speed_of_a_short_link_that_the_map_lacks_still_binds(depot, tmp_path):
    link = [("5,000", "700", "0,000", 20, "single"), ("0,100", "1", "5,100", 100, 100)]
    (train,) = read_timetable(card(tmp_path / "card.pdf", link)).trains
    placed = place_card(train, {"1": read_pack(depot).line("1")})
    slow = [(speed.km_from, speed.km_to) for speed in placed.journey.speeds if speed.planned_kmh == 20]
    assert (slow, "lacks (700)" in placed.problems[0]) == ([(4.98, 5), (5.1, 5.12)], True)


def test_a_card_is_signed_without_a_pack_unless_it_does_not_add_up(depot, tmp_path, capsys):
    (private, public), (_, stranger) = write_keys(tmp_path), write_keys(tmp_path, STRANGER_KEY, "stranger")
    output = tmp_path / "a.journey"

    def run(*arguments):
        return main(["journey", *map(str, arguments)])

    assert run("build", card(tmp_path / "bad.pdf", [("13,000", 90, 90)]), "-o", output) == 1
    assert ("run backwards" in capsys.readouterr().err, output.exists()) == (True, False)
    assert run("build", card(tmp_path / "a.pdf"), "-o", output, "--key", private, "--pack", depot) == 0
    assert (run("show", output, "--key", public), run("show", output, "--key", stranger)) == (0, 1)


def test_diff_tells_a_faster_card_first_and_sums_up_the_trains(tmp_path):
    def pack(name, trips, kmh):
        folder = tmp_path / name
        write_feed(folder / "feed", trips)
        card(folder / "card.pdf", [("6,000", kmh, 90)])
        recipe = write_sources(folder)
        recipe.write_text(
            recipe.read_text().replace("[sources]", '[sources]\ntimetable = ["feed", "card.pdf"]')
        )
        return decode_pack(build_pack(recipe).data)

    old = pack("old", {"a": ["Alfa", "Cisowa"], "b": ["Alfa", "Brzoza"]}, 70)
    changes = diff_packs(old, pack("new", {"a": ["Alfa", "Brzoza", "Cisowa"]}, 90))
    assert (changes[0].effect, changes[0].old, changes[0].new, changes[0].km_from) == (
        "raised",
        "70 km/h",
        "90 km/h",
        6,
    )
    assert [change.what for change in changes[1:]] == [
        *("trains with other calls", "trains with other times", "trains removed")
    ]


def test_init_says_when_the_map_is_of_another_place_and_a_source_is_old(tmp_path, capsys):
    write_sources(tmp_path, network=geojson(way(0, 20_000))).unlink()
    write_feed(tmp_path / "feed.zip", {"a": ["Cizina", "Daleko"]}, {"Cizina": 132, "Daleko": 140})
    assert (
        main(["pack", "init", str(tmp_path), "-o", str(tmp_path / "new.toml"), "--valid-from", "2027-01-01"])
        == 0
    )
    said = capsys.readouterr().out
    assert "the map does not fit the documents: it has 0% of the trains' way" in said
    assert "feed.zip is older than the timetable year 2026/27" in said


def test_a_report_does_not_overwrite_its_pack(depot, capsys):
    assert main(["pack", "report", str(depot), "-o", str(depot)]) == 2
    assert "one of the inputs" in capsys.readouterr().err
    assert read_pack(depot).journeys.get("back")
