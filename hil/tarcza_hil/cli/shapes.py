"""`tarcza-hil shapes`: how far the journeys of a pack lie from the shapes of a feed."""

import argparse
import itertools
import math
import statistics
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import shapely

from tarcza.depot.inspection.blind_spots import Lookout
from tarcza.depot.maps.model import LatLon
from tarcza.depot.timetables.model import Timetable
from tarcza.depot.timetables.reader import read_timetable
from tarcza.domain.route import Route
from tarcza.pack.format import Pack, read_pack

# Wider than a station's tracks and a simplified shape's chords, and narrower than the way to another line.
ASTRAY_M = 150.0
# A longer straight in a shape only joins two places.
_CHORD_M = 1000.0
_STEP_KM = 0.1
_METRES_PER_DEGREE = 111_200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pack", type=Path, metavar="PACK")
    parser.add_argument("feed", type=Path, metavar="FEED", help="the GTFS feed that it was built from")


def run(args: argparse.Namespace) -> int:
    print(*_compare(read_pack(args.pack), read_timetable(args.feed)), sep="\n")
    return 0


def _offsets_m(route: Route, shape: Sequence[LatLon], lookout: Lookout) -> list[float | None]:
    """From the shape, every 100 m of the route. None beside a chord."""
    squeeze = math.cos(math.radians(shape[0][0]))

    def flat(place: LatLon) -> tuple[float, float]:
        return place[1] * squeeze * _METRES_PER_DEGREE, place[0] * _METRES_PER_DEGREE

    places = [
        flat(lookout.alignment(leg.line).place_at(leg.km_from + leg.direction.sign * step * _STEP_KM))
        for leg in route.legs
        for step in range(1 + int(abs(leg.km_to - leg.km_from) / _STEP_KM))
    ]
    segments = shapely.linestrings(list(itertools.pairwise(map(flat, shape))))
    (_, nearest), metres = shapely.STRtree(segments).query_nearest(
        shapely.points(places), return_distance=True, all_matches=False
    )
    is_drawn = shapely.length(segments)[nearest] <= _CHORD_M
    return [
        float(off) if drawn or off <= ASTRAY_M else None for off, drawn in zip(metres, is_drawn, strict=True)
    ]


def _compare(pack: Pack, feed: Timetable) -> list[str]:
    shapes, lookout = {train.id: train.shape for train in feed.trains}, Lookout(pack.line)
    trips = Counter((one.route, shapes[one.id]) for one in pack.journeys if shapes.get(one.id))
    offsets = {pair: _offsets_m(*pair, lookout) for pair in trips}
    astray = {
        pair: sum((metres or 0) > ASTRAY_M for metres in own) / len(own) for pair, own in offsets.items()
    }
    every = [metres for own in offsets.values() for metres in own if metres is not None]
    if len(every) < 2:
        return ["No journey of the pack has a shape in this feed."]
    close = sum(count for pair, count in trips.items() if astray[pair] <= 0.01)
    worst = sorted((pair for pair in trips if astray[pair] > 0.01), key=lambda pair: -astray[pair])
    return [
        f"{close} of {trips.total()} journeys keep within {ASTRAY_M:g} m of the shape for 99% of the route",
        f"offset: median {statistics.median(every):.0f} m, 95% {statistics.quantiles(every, n=20)[-1]:.0f} m",
        f"not checked, beside a chord: {1 - len(every) / sum(map(len, offsets.values())):.1%} of the way",
        *(f"  {astray[pair]:.1%} astray, {trips[pair]} trips: {pair[0].name}" for pair in worst),
    ]
