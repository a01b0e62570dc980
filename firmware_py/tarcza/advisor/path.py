"""A path: legs of lines laid end to end, with one running distance. Line km exists only at its edges."""

import bisect
import functools
import itertools
import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tarcza._core import Polyline
from tarcza.advisor.positioning.joining import (
    MAX_JOIN_M,
    SAME_KM,
    Vertex,
    columns_of,
    interpolate,
    joined_to,
    km_runs_on,
    runs_of,
)
from tarcza.domain.line import Line
from tarcza.domain.railway import Direction, Track
from tarcza.domain.route import Leg, Route
from tarcza.domain.stretches import merged
from tarcza.pack.envelope import DamagedData
from tarcza.pack.format import Pack

__all__ = ["LEAD_IN_KM", "MAX_JOIN_M", "RUN_OUT_KM", "Path", "Span", "columns_of", "interpolate"]

# The longest train may stand behind the route's start, and a train may overrun its end.
LEAD_IN_KM, RUN_OUT_KM = 1.5, 0.5
# A station whose extent no source gives. Its tracks hold a 750 m train, and the ladders lie beyond them.
_STATION_REACH_KM = 1.0


@dataclass(frozen=True, slots=True)
class Span:
    """A part of a path on one line, with no km jump. `km_from` and `km_to` are in the order travelled.

    `leg` is its number among the legs of the route, and None off the route.
    """

    line: Line
    direction: Direction
    track: Track | None
    start_m: float
    end_m: float
    _signed_kms: Sequence[float]
    _distances_m: Sequence[float]
    leg: int | None = None
    # Where the train runs over km that the map lacks: the signed km and the distance at which they end.
    _unmapped_before: tuple[float, float] | None = None
    _unmapped_after: tuple[float, float] | None = None

    @property
    def km_from(self) -> float:
        return self._signed_kms[0] * self.direction.sign

    @property
    def km_to(self) -> float:
        return self._signed_kms[-1] * self.direction.sign

    def km_at(self, along_m: float) -> float:
        return interpolate(self._distances_m, self._signed_kms, along_m) * self.direction.sign

    def distance_of(self, km: float) -> float | None:
        kms, signed_km = self._signed_kms, km * self.direction.sign
        if not kms[0] - SAME_KM <= signed_km <= kms[-1] + SAME_KM:
            return None
        return interpolate(kms, self._distances_m, signed_km)

    def stretch(self, km_a: float, km_b: float) -> tuple[float, float] | None:
        """The running distances of the part of a km range that lies on this span, if any does.

        A range that reaches into a hole of the map beside the span covers the whole hole.
        """
        low, high = sorted((km_a * self.direction.sign, km_b * self.direction.sign))
        kms, distances_m = self._signed_kms, self._distances_m
        first_km, first_m = self._unmapped_before or (kms[0], distances_m[0])
        last_km, last_m = self._unmapped_after or (kms[-1], distances_m[-1])
        # A range that only touches an end of the span is not on it; a single km there is.
        slack = SAME_KM if high - low < 2 * SAME_KM else -SAME_KM
        if high < first_km - slack or low > last_km + slack:
            return None
        return (
            first_m if low < kms[0] - SAME_KM else interpolate(kms, distances_m, low),
            last_m if high > kms[-1] + SAME_KM else interpolate(kms, distances_m, high),
        )


class Path:
    """Distances grow the way the train runs. `stop_m` is where the journey ends or reverses, if it does.

    `route` is the part of a route that the path follows, and `numbers` says which leg of it each leg is.
    Paths compare by identity, and the engine keeps its work per path: reuse one rather than make it again.
    """

    def __init__(
        self, pack: Pack, legs: Sequence[Leg], stop_m: float | None = None, numbers: Sequence[int | None] = ()
    ) -> None:
        self.pack = pack
        self.legs = tuple(legs)
        self.numbers = tuple(numbers) or (None,) * len(legs)
        runs = [
            _Run(index, leg, line, self.numbers[index], vertices)
            for index, leg in enumerate(legs)
            for line in [pack.line(leg.line)]
            for vertices in runs_of(line, leg)
        ]
        if not runs:
            raise DamagedData("has a route that lies outside its lines", pack.file)
        self.polyline, spans = _lay_out(runs)
        self.spans = tuple(_with_unmapped_km(runs, spans))
        self.length_m = self.polyline.length_m
        self.start_m = 0.0
        self.stop_m = stop_m
        self.route: Route | None = None
        self.has_holes = any(one.end_m < other.start_m for one, other in itertools.pairwise(self.spans))
        self._span_starts_m = [span.start_m for span in self.spans]
        self._leg_of_span = [run.index for run in runs]

    @classmethod
    def of_route(cls, pack: Pack, route: Route) -> "Path":
        """The route, with some of the line before and after it; `start_m` and `stop_m` are its own ends."""
        first, last = route.legs[0], route.legs[-1]
        legs = list(route.legs)
        legs[0] = replace(legs[0], km_from=first.km_from - first.direction.sign * LEAD_IN_KM)
        legs[-1] = replace(legs[-1], km_to=last.km_to + last.direction.sign * RUN_OUT_KM)
        path = cls(pack, legs, numbers=range(len(legs)))
        path.route = route
        path.start_m = min(path.distances_of(first.line, first.km_from), default=0.0)
        path.stop_m = max(path.distances_of(last.line, last.km_to), default=path.length_m)
        return path

    def span_at(self, along_m: float) -> Span:
        return self.spans[bisect.bisect_right(self._span_starts_m, along_m, 1) - 1]

    def is_in_hole(self, along_m: float) -> bool:
        """Whether the place lies between two spans, where the map has nothing."""
        span = self.span_at(along_m)
        return along_m > span.end_m and span is not self.spans[-1]

    def distances_of(self, line_id: str, km: float) -> list[float]:
        found = (span.distance_of(km) for span in self.spans if span.line.id == line_id)
        return [along_m for along_m in found if along_m is not None]

    def place_of(self, leg: int, line_id: str, km: float) -> float | None:
        """The running distance of a km on one leg of the route. None if this path does not run that leg."""
        if leg not in self.numbers:
            return None
        spans = [span for span in self.spans if span.line.id == line_id and span.leg in (leg, None)]
        spans.sort(key=lambda span: (span.distance_of(km) is None, span.leg is None))
        return next((stretch[0] for span in spans if (stretch := span.stretch(km, km))), None)

    def legs_between(self, from_m: float, to_m: float) -> list[tuple[Leg, int | None]]:
        """That part of the path as legs, each with its number in the route."""
        ends: dict[int, tuple[float, float]] = {}
        for index, span in zip(self._leg_of_span, self.spans, strict=True):
            if min(to_m, span.end_m) - max(from_m, span.start_m) > 2000 * SAME_KM:
                km_from = ends[index][0] if index in ends else span.km_at(from_m)
                ends[index] = km_from, span.km_at(to_m)
        return [
            (Leg(self.legs[index].line, km_from, km_to, self.legs[index].track), self.numbers[index])
            for index, (km_from, km_to) in ends.items()
        ]

    def is_in_station(self, along_m: float) -> bool:
        index = bisect.bisect_right(self._stations_m, (along_m, math.inf))
        return index > 0 and along_m <= self._stations_m[index - 1][1]

    @functools.cached_property
    def _stations_m(self) -> list[tuple[float, float]]:
        found = (
            span.stretch(
                post.km - _STATION_REACH_KM if post.km_from is None else post.km_from,
                post.km + _STATION_REACH_KM if post.km_to is None else post.km_to,
            )
            for span in self.spans
            for post in span.line.posts
        )
        return merged(stretch for stretch in found if stretch)


@dataclass(frozen=True, slots=True)
class _Run:
    """What the path's leg at `index` uses of one centre line."""

    index: int
    leg: Leg
    line: Line
    number: int | None
    vertices: list[Vertex]


def _lay_out(runs: Sequence[_Run]) -> tuple[Polyline, list[Span]]:
    vertices: list[Vertex] = []
    placed: list[tuple[_Run, int, list[float]]] = []
    for run in runs:
        own, is_same_leg = run.vertices, bool(placed) and placed[-1][0].index == run.index
        if is_same_leg and km_runs_on(vertices[-1], own[0], run.leg.direction):
            own.insert(0, vertices[-1])
        joined = joined_to(vertices[-1], own) if vertices else None
        placed.append(
            (run, len(vertices) - 1 if joined else len(vertices), [km for _, _, km in joined or own])
        )
        vertices += joined[1:] if joined else own
    polyline = Polyline([lat for lat, _, _ in vertices], [lon for _, lon, _ in vertices])
    all_distances_m = polyline.vertex_distances_m()
    spans = []
    for run, first, kms in placed:
        distances_m = array("d", all_distances_m[first : first + len(kms)])
        start_m, first_km, direction = distances_m[0], run.vertices[0][2], run.leg.direction
        if kms[0] != first_km:
            # The part cut away lies beside the span before, where its limits must still apply.
            distances_m.insert(0, start_m - 1000 * abs(kms[0] - first_km))
            kms.insert(0, first_km)
        signed_kms = array("d", kms if direction is Direction.RISING else [-km for km in kms])
        spans.append(
            Span(
                run.line,
                direction,
                run.leg.track,
                start_m,
                distances_m[-1],
                signed_kms,
                distances_m,
                run.number,
            )
        )
    return polyline, spans


def _with_unmapped_km(runs: Sequence[_Run], spans: Sequence[Span]) -> Iterator[Span]:
    """Km of a leg that the map lacks go to the span before them, or at the leg's start to the one after."""
    for at, (run, span) in enumerate(zip(runs, spans, strict=True)):
        sign, has_previous, has_next = span.direction.sign, at > 0, at + 1 < len(spans)
        hole_before_m = span.start_m - spans[at - 1].end_m if has_previous else 0.0
        hole_after_m = spans[at + 1].start_m - span.end_m if has_next else 0.0
        first_km, last_km = run.leg.km_from, run.leg.km_to
        if has_previous and runs[at - 1].index == run.index:
            first_km = span.km_from
        if has_next and runs[at + 1].index == run.index:
            # With no hole between them, the km jump.
            last_km = spans[at + 1].km_from if hole_after_m else span.km_to
        before = after = None
        if (lacking_km := sign * (span.km_from - first_km)) > SAME_KM:
            before = sign * first_km, span.start_m - (hole_before_m or min(1000 * lacking_km, MAX_JOIN_M))
        if (lacking_km := sign * (last_km - span.km_to)) > SAME_KM:
            after = sign * last_km, span.end_m + (hole_after_m or min(1000 * lacking_km, MAX_JOIN_M))
        yield replace(span, _unmapped_before=before, _unmapped_after=after) if before or after else span
