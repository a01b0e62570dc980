import pytest

from tarcza.depot.build import build_pack
from tarcza_hil.cli import main
from tests.support.depot import geojson, way, write_sources
from tests.support.feeds import write_feed


def feed_drawn_at(path, north_m):
    points = way((0, north_m), (20_000, north_m))
    shapes = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    shapes += "".join(f"s,{lat},{lon},{n}\n" for n, (lat, lon) in enumerate(points))
    return write_feed(path, shapes=shapes, trips="route_id,service_id,trip_id,shape_id\nr,week,a,s\n")


@pytest.mark.parametrize(("north_m", "close"), [(100, 1), (200, 0)])
def test_a_route_is_astray_beyond_150_m_of_the_shape(tmp_path, capsys, north_m, close):
    write_feed(tmp_path / "plain.zip")
    recipe = write_sources(tmp_path, network=geojson(way(0, 20_000)))
    recipe.write_text(recipe.read_text().replace("[sources]", '[sources]\ntimetable = "plain.zip"'))
    (tmp_path / "a.pack").write_bytes(build_pack(recipe).data)
    assert main(["shapes", str(tmp_path / "a.pack"), str(feed_drawn_at(tmp_path / "b.zip", north_m))]) == 0
    assert capsys.readouterr().out.startswith(f"{close} of 1 journeys keep within 150 m")
