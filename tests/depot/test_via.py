import pytest

from tarcza.advisor.path import Path
from tarcza.depot.build import build_pack
from tarcza.depot.routing.model import Waypoint
from tarcza.depot.routing.router import Router
from tarcza.domain.errors import InputError
from tarcza.domain.line import Post
from tests.support.depot import at, route_toml, way
from tests.support.network import (
    LINK_POSTS,
    PLACES,
    build_network,
    legs_of,
    messages,
    network_recipe,
    via_toml,
)

OVER_THE_LINK = [("1", 0, 10), ("3", 0, 0.9), ("2", 8.6, 16)]
# A second line from Brzoza to Cisowa, with a halt of its own.
BYPASS = {
    "ways": [way(0, 4000, (5000, 300), (7000, 300), 8000, 9000)],
    "posts": "3,Brzoza,0,ST\n3,Sad,2.044,PO\n3,Cisowa,4.088,ST\n",
    "speeds": "3,N,0,4.088,120\n",
    "places": {"Sad": (6000, 300)},
}


def test_via_goes_over_the_connecting_line_on_the_normal_tracks(tmp_path):
    pack = build_network(tmp_path, tail=via_toml("alfa", "Jawor") + via_toml("Jawor", "Alfa", route="back"))
    there, back = pack.routes.values()
    assert (legs_of(there), there.name) == (OVER_THE_LINK, "alfa - Jawor")
    assert [(leg.line, leg.track) for leg in back.legs] == [("2", "N"), ("3", "N"), ("1", "P")]
    assert Path.of_route(pack, there).stop_m == pytest.approx(18_341, abs=10)
    assert [one.kind for one in pack.findings() if one.severity != "info"] == []


def test_via_reverses_at_a_station_where_it_must(tmp_path):
    pack = build_network(tmp_path, tail=via_toml("Fałków", "Jawor"))
    assert legs_of(pack.routes["r"]) == [("1", 20, 8), ("back 1", 8, 10), *OVER_THE_LINK[1:]]


def test_via_reverses_at_a_named_post(tmp_path):
    pack = build_network(tmp_path, tail=via_toml("Alfa", "Dębina", "Brzoza"))
    assert legs_of(pack.routes["r"]) == [("1", 0, 12), ("back 1", 12, 4)]


def test_lines_that_only_cross_do_not_meet(tmp_path):
    with pytest.raises(InputError, match="no line of the pack leads from Alfa to Jawor: add a map"):
        build_network(tmp_path, ways=[], posts="", speeds="", tail=via_toml("Alfa", "Jawor"))


def test_another_way_that_is_nearly_as_good_is_named_and_a_post_chooses_it(tmp_path):
    tail = via_toml("Brzoza", "Cisowa") + via_toml("Alfa", "Sad", "Dębina", route="s")
    pack = build_network(tmp_path, **BYPASS, tail=tail)
    (doubt,) = messages(pack, "route_ambiguous")
    assert "route r: from Brzoza to Cisowa, the way over line 3 (Sad) is nearly as good" in doubt
    assert [leg.line for leg in pack.routes["s"].legs] == ["1", "3", "1"]


def test_a_way_with_no_speed_is_avoided_or_else_reported(tmp_path):
    closed = {**BYPASS, "speeds": BYPASS["speeds"] + "1,N,5,7,0\n1,P,5,7,0\n1,N,17,18,0\n1,P,17,18,0\n"}
    pack = build_network(tmp_path, **closed, tail=via_toml("Alfa", "Fałków"))
    assert [leg.line for leg in pack.routes["r"].legs] == ["1", "3", "1"]
    assert [(one.km_from, one.route) for one in pack.findings() if one.kind == "route_without_advice"] == [
        (17, "r")
    ]


@pytest.mark.parametrize("ends", [("Widły", "Łuk"), (10.6, 8)], ids=["by junctions", "at the bridge"])
def test_written_legs_are_completed_over_the_line_between_them(tmp_path, ends):
    pack = build_network(tmp_path, tail=route_toml((1, "Alfa", ends[0]), (2, ends[1], "Jawor")))
    assert legs_of(pack.routes["r"]) == OVER_THE_LINK


def gap_within_a_post(tmp_path, posts, speeds, route):
    """Line 4 starts 150 m beside line 1 at Dębina, and the map has no track between them."""
    return build_network(
        tmp_path,
        ways=[way((12_150, 150), (15_350, 2550))],
        posts="4,Dębina,0,ST\n4,Port,4,ST\n" + posts,
        speeds="4,N,0,4,120\n" + speeds,
        places={"Port": (15_350, 2550)},
        tail=route,
    )


@pytest.mark.parametrize(
    "route", [via_toml("Alfa", "Port"), route_toml((1, "Alfa", "Dębina"), (4, "Dębina", "Port"))]
)
def test_a_gap_between_lines_is_a_listed_link_or_else_a_finding(tmp_path, route):
    linked = gap_within_a_post(tmp_path, "5,Dębina,0.1,ST\n", "5,N,0,0.3,40\n", route)
    assert [leg.line for leg in linked.routes["r"].legs] == ["1", "5", "4"]
    assert not messages(linked, "route_unknown_track")
    (message,) = messages(gap_within_a_post(tmp_path, "", "", route), "route_unknown_track")
    assert "crosses 150 m of track whose speed is unknown" in message


def test_every_routes_faults_come_at_once(tmp_path):
    tail = (
        via_toml("Alfa", "Cisowo", "Daleka", route="a")
        + via_toml("Alfa", "Jawor", route="b")
        + route_toml((1, "Alfa", "Nie"), (9, 0, 1))
    )
    with pytest.raises(InputError) as raised:
        build_network(tmp_path, posts=LINK_POSTS + "7,Daleka,3,ST\n", tail=tail)
    expected = [
        "route a: no post is called 'Cisowo'; did you mean Cisowa?",
        "route a: Daleka is on line 7 at km 3.000, which the pack lacks: add that line",
        "route r: leg 1, line 1: no post is called 'Nie'",
        "route r: leg 2, line 9: the pack has no such line; add it",
    ]
    lines = str(raised.value).splitlines()
    assert all(
        "recipe.toml, row" in line and text in line for line, text in zip(lines, expected, strict=True)
    )


@pytest.mark.parametrize(
    ("route", "error"),
    [
        (via_toml("Alfa"), "needs 2 to"),
        (via_toml("Alfa", " "), "needs 1 to"),
        (via_toml("Alfa", "Alfa"), "starts and ends at the same place"),
        (via_toml("Alfa", "Jawor") + "legs = [{ line = 1 }]", "either `legs` or `via`"),
    ],
)
def test_a_bad_via_is_refused(tmp_path, route, error):
    with pytest.raises(InputError, match=error):
        build_network(tmp_path, tail=route)


@pytest.fixture(scope="module")
def router(tmp_path_factory):
    recipe = network_recipe(tmp_path_factory.mktemp("bypass"), **BYPASS)
    return Router({one.line.id: one for one in build_pack(recipe).lines})


def stop(name, place=None):
    place = place or PLACES[name]
    return Waypoint(name, at(*place) if isinstance(place, tuple) else at(1000 * place))


def test_a_shape_chooses_between_two_ways(router):
    way_found = router.find([stop("Brzoza"), stop("Cisowa")], way(4000, (5000, 300), (7000, 300), 8000))
    assert ([leg.line for leg in way_found.legs], way_found.doubts) == (["3"], ())


def test_a_stop_that_no_table_lists_is_placed_by_its_coordinates(router):
    found = router.find(
        [stop("Cisowa"), stop("Nowy", (14_300, 20)), stop("Zły", (17_000, 500)), stop("Fałków")]
    )
    assert [one and round(one.km, 1) for one in found.reached] == [8, 14.3, None, 20]
    assert len(found.legs) == 1


def test_a_train_that_leaves_the_lines_keeps_each_part_that_is_on_them(router):
    stops = [stop("Obca", (-9000, 0)), stop("Cisowa"), stop("Dębina"), stop("Iława"), stop("Jawor")]
    found = router.find(stops)
    assert legs_of(found) == [("1", 8, 12), ("2", 12, 16)]
    assert [one and one.leg for one in found.reached] == [None, 0, 0, 1, 1]
    assert (found.missing_km, len(found.problems)) == (pytest.approx(17, abs=0.1), 2)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("link_km", "legs"), [(3, [("1", 0, 8), ("3", 4.2, 6)]), (30, [("1", 0, 12), ("back 3", 0, 6)])]
)
def test_a_listed_line_that_the_map_lacks_is_not_replaced_by_a_reversal(tmp_path, link_km, legs, backwards):
    """Line 3 leaves Dębina westwards. Line 4, from Cisowa, would spare the reversal unless it is longer."""
    branch = way(12_000, (11_000, -150), (6000, -1500))
    posts = f"3,Dębina,0,ST\n3,Klin,4.2,PODG\n3,Las,6,ST\n4,Cisowa,0,ST\n4,Klin,{link_km},PODG\n"
    las = (6185, -1450)
    recipe = network_recipe(tmp_path, [branch], posts, "3,N,0,6.2,80\n", {"Las": las})
    built = {one.line.id: one for one in build_pack(recipe).lines}
    listed = {"4": [Post("Cisowa", 0, "ST"), Post("Klin", link_km, "PODG")]}
    stops = [stop("Alfa"), stop("Las", las)]
    found = Router(built, posts=listed).find(stops[::-1] if backwards else stops)
    if backwards:
        assert [leg[1:] for leg in legs_of(found)] == [(to, start) for _, start, to in legs[::-1]]
    else:
        assert legs_of(found) == legs
    assert [one.leg for one in found.reached] == [0, 1]
    assert ["without line 4 between Cisowa and Klin" in problem for problem in found.problems] == [True] * (
        link_km == 3
    )
