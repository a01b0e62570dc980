"""Finding a train's way from post to post."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tarcza._core import distance_m
from tarcza.depot.lines import BuiltLine
from tarcza.depot.maps.model import LatLon, Station
from tarcza.depot.routing.finder import Finder, Whereabouts
from tarcza.depot.routing.graph import LineGraph, Step, best_of, starts_at
from tarcza.depot.routing.legs import legs_of, length_km
from tarcza.depot.routing.missing_links import MissingLinks
from tarcza.depot.routing.model import Itinerary, Reached, Waypoint
from tarcza.depot.routing.rivals import rival_ways
from tarcza.depot.routing.shapes import Shape
from tarcza.domain.line import Post
from tarcza.domain.route import Leg

# Between two stops even a mountain line winds less than this. A longer way round stands in for missing track.
_DETOUR_FACTOR, _DETOUR_KM = 2.5, 6.0
# A feed's chords make its shape shorter than the track, but not by more than this.
_DRAWN_FACTOR = 1.35
_OFF_SHAPE_KM = 1.0
# A stop that a map misplaces is still no farther than this from its line.
_PASSES_M = 1000.0


class Router:
    def __init__(
        self,
        built: Mapping[str, BuiltLine],
        stations: Sequence[Station] = (),
        posts: Mapping[str, Sequence[Post]] | None = None,
    ) -> None:
        """`posts` are those of every listed line, to explain a waypoint on one that is not built."""
        self.graph = LineGraph(built)
        self._posts = {**(posts or {}), **{line_id: one.all_posts for line_id, one in built.items()}}
        self._finder = Finder(self.graph.alignments, self._posts, stations)
        self._missing_links = MissingLinks(self._posts, built)

    def find(self, waypoints: Sequence[Waypoint], shape: Sequence[LatLon] = ()) -> Itinerary:
        """Waypoints with places are a train's stops, each close to the next. `shape` is its way as drawn."""
        drawn = Shape(shape, self.graph.alignments) if len(shape) > 1 else None
        found = [self._finder.find(waypoint) for waypoint in waypoints]
        problems = [one.problem for one in found if one.problem]
        parts: list[list[Step]] = []
        arrivals: list[Step] = []
        last = 0
        for call, where in enumerate(found):
            if not where.goals:
                continue
            onward = self.graph.hop(arrivals, where.goals, call, drawn.surcharge if drawn else None)
            if arrivals and (problem := self._objection(waypoints[last : call + 1], onward, drawn)):
                problems += [problem] if call == last + 1 else []
                parts.append(best_of(arrivals).trail())
                onward = []
            last, arrivals = call, onward or starts_at(where.goals, call)
        parts += [best_of(arrivals).trail()] if arrivals else []
        doubts = [one.doubt for one in found if one.doubt]
        legs: list[Leg] = []
        reached: dict[int, Reached] = {}
        for steps in parts:
            doubts += (
                _off_shape(steps, waypoints, drawn)
                if drawn
                else rival_ways(self.graph, steps, found, waypoints)
            )
            way = _followed(steps, found, drawn) if drawn else steps
            # Only a train's stops show that it has no time to reverse between them.
            pieces, lacks = self._missing_links.cut(way) if waypoints[0].place else ([way], [])
            problems += lacks
            for piece in pieces:
                own_legs, calls = legs_of(piece, self.graph.lines)
                reached |= {call: replace(at, leg=at.leg + len(legs)) for call, at in calls.items()}
                legs += own_legs
        return Itinerary(
            legs=tuple(legs),
            reached=tuple(reached.get(call) for call in range(len(waypoints))),
            problems=tuple(dict.fromkeys(problems)),
            doubts=tuple(dict.fromkeys(doubts)),
            missing_km=self._missing_km(found, legs, sorted(reached)),
        )

    def _objection(self, waypoints: Sequence[Waypoint], arrivals: list[Step], drawn: Shape | None) -> str:
        """Why the way from the first waypoint to the last is not the train's. The rest are on no line."""
        first, *passed, last = waypoints
        between = f"from {first.name} to {last.name}"
        remedy = "add a map with the track between them, and the posts and speeds of its line"
        if not arrivals:
            return f"no line of the pack leads {between}: {remedy}"
        if not first.place or not last.place:
            return ""
        hop = best_of(arrivals).last_hop()
        way_km = length_km(hop)
        if drawn:
            longer = way_km > _DRAWN_FACTOR * drawn.drawn_km(first.place, last.place)
            astray = longer and _km_off(hop, drawn) > _OFF_SHAPE_KM
        else:
            astray = way_km > _DETOUR_FACTOR * distance_m(*first.place, *last.place) / 1000 + _DETOUR_KM
        if astray or not all(self._passes(hop, one.place) for one in passed if one.place):
            return f"the pack's only way {between} is a detour of {way_km:.0f} km: {remedy}"
        return ""

    def _passes(self, steps: Sequence[Step], place: LatLon) -> bool:
        return any(
            self.graph.alignments[leg.line].nearest(place, (min(kms), max(kms)))[1] <= _PASSES_M
            for leg in legs_of(steps, self.graph.lines)[0]
            if (kms := (leg.km_from, leg.km_to))
        )

    def _missing_km(self, found: Sequence[Whereabouts], legs: Sequence[Leg], reached: Sequence[int]) -> float:
        places = [self._place(one) for one in found]
        if not legs or not reached:
            return _way_km(places)
        start = self.graph.alignments[legs[0].line].place_at(legs[0].km_from)
        end = self.graph.alignments[legs[-1].line].place_at(legs[-1].km_to)
        return _way_km([*places[: reached[0]], start]) + _way_km([end, *places[reached[-1] + 1 :]])

    def _place(self, where: Whereabouts) -> LatLon | None:
        on_lines = (self.graph.alignments[line_id].place_at(km) for line_id, km in where.goals)
        return where.place or next(on_lines, None)


def _way_km(places: Sequence[LatLon | None]) -> float:
    return sum(distance_m(*a, *b) for a, b in itertools.pairwise(filter(None, places))) / 1000


def _followed(steps: list[Step], found: Sequence[Whereabouts], drawn: Shape) -> list[Step]:
    """A part of a train's way, made longer at each end for as far as the shape keeps to its line."""
    first, last = steps[0], steps[-1]
    before = found[first.call - 1].place if first.call else None
    after = found[last.call + 1].place if last.call is not None and last.call + 1 < len(found) else None
    if before:
        steps = [Step(replace(first.at, km=drawn.followed_to(first.at.turned(), before)), 0.0), *steps]
    if after:
        steps = [*steps, Step(replace(last.at, km=drawn.followed_to(last.at, after)), 0.0)]
    return steps


def _km_off(steps: Sequence[Step], drawn: Shape) -> float:
    return sum(
        abs(after.km - before.km) * drawn.off_share(before.line, *sorted((before.km, after.km)))
        for before, after in itertools.pairwise(step.at for step in steps)
        if before.line == after.line and before.km != after.km
    )


def _off_shape(steps: Sequence[Step], waypoints: Sequence[Waypoint], drawn: Shape) -> Iterator[str]:
    for step in steps[1:]:
        if step.call is not None and (off_km := _km_off(hop := step.last_hop(), drawn)) > _OFF_SHAPE_KM:
            between = f"from {waypoints[hop[0].call or 0].name} to {waypoints[step.call].name}"
            yield f"{between}, {off_km:.1f} km of the route are not where the feed's shape runs"
