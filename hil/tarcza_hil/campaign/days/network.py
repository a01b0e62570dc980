"""Where a train can go on a pack's lines, worked out from their geometry without the unit's help."""

import copy
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from shapely import LineString, MultiLineString, Point, STRtree

from tarcza.domain.line import Line
from tarcza.domain.railway import Direction
from tarcza.domain.route import Leg, Route
from tarcza.pack.format import Pack
from tarcza.simulation.course import Course, interpolate, metres_per_degree
from tarcza_hil.campaign.loop import START_UTC
from tarcza_hil.campaign.profiles import Profile, profiles_of
from tarcza_hil.packs import PackContent

# Fixes scatter by a few metres and maps by a few more, so nearer lines than this cannot be told apart.
APART_M = 40.0

# With its spells switched off, and short of the notice of a pack's end.
_LONGEST_DAY = timedelta(days=30)
_SHORTEST_LEG_KM = 0.5
_JOINED_M = 10.0
_BRIDGED_M = 300.0
_SHARPEST_TURN_DEG = 35.0
_RUNNING_ON_SHARE = 0.8
_OTHER_WAY_KM = 6.0


@dataclass(frozen=True)
class Turn:
    """At `km`, a train may leave its line for `onto`, which runs to the end of the other line's map."""

    km: float
    onto: Leg


class _Stretch:
    def __init__(self, pack: Pack, profile: Profile, scale: tuple[float, float]) -> None:
        self.profile = profile
        self.line_id = profile.line.id
        self._course = course = Course(pack, profile.route)
        self._alongs_m = course.pieces[0].alongs_m
        points = [(lon * scale[1], lat * scale[0]) for lat, lon in map(course.place, self._alongs_m)]
        self.shape = LineString(points)
        self._drawn_m = [0.0, *itertools.accumulate(itertools.starmap(math.dist, itertools.pairwise(points)))]

    def nearest(self, point: Point) -> tuple[float, float]:
        """The km, and the heading of rising km there."""
        along_m = interpolate(self._drawn_m, self._alongs_m, self.shape.project(point))
        return self._course.km_at(along_m)[1], self._course.heading_deg(along_m)

    def onward(self, km: float, direction: Direction) -> Leg:
        end_km = self.profile.km_to if direction is Direction.RISING else self.profile.km_from
        return Leg(self.line_id, km, end_km)


class Network:
    """Brake tables are left out of its pack, so that no lower limit shields a weakly braked train."""

    def __init__(self, pack: Pack) -> None:
        self.name = pack.info.name
        today, lines = START_UTC.date(), [_unshielded(line) for line in pack.lines()]
        self.pack = pack = PackContent(lines, [], recorded_on=today + _LONGEST_DAY).open(today)
        self.profiles = [each for each in profiles_of([pack], _SHORTEST_LEG_KM) if _has_own_km(each)]
        self.turns: dict[tuple[str, Direction], list[Turn]] = defaultdict(list)
        lats = [profile.line.centrelines[0].points()[0][0] for profile in self.profiles]
        self._scale = metres_per_degree(sum(lats) / max(len(lats), 1))
        self._stretches = [_Stretch(pack, profile, self._scale) for profile in self.profiles]
        self._tree = STRtree([stretch.shape for stretch in self._stretches])
        # The unit must also reckon with lines that no day runs on.
        self._line_ids = [line.id for line in lines]
        self._every_line = STRtree([self._whole(line) for line in lines])
        for stretch in self._stretches:
            self._join(stretch, Direction.RISING)
            self._join(stretch, Direction.FALLING)

    def with_routes(self, routes: Sequence[Route]) -> Pack:
        """Encoding a network anew for each day's routes would cost more than running the day."""
        pack = copy.copy(self.pack)
        pack.routes = {route.id: route for route in routes}
        return pack

    def onward(self, line_id: str, km: float, direction: Direction) -> Leg:
        """From that km to where the line's map or speeds end."""
        own = (each for each in self._stretches if each.line_id == line_id)
        nearest = min(own, key=lambda each: max(each.profile.km_from - km, km - each.profile.km_to))
        return nearest.onward(km, direction)

    def walk(
        self, first: Leg, length_km: float, draw: random.Random, used: set[str], turning_share: float
    ) -> list[Leg]:
        """Legs from the start of `first`, of that length or to a terminus, on no line twice."""
        legs: list[Leg] = []
        leg = first
        while True:
            used = used | {leg.line}
            within = _shortened(leg, length_km)
            turns = [turn for turn in self._turns_on(within) if turn.onto.line not in used]
            taken = next((turn for turn in turns if draw.random() < turning_share), None)
            if taken is None and turns and within == leg and draw.random() < _RUNNING_ON_SHARE:
                taken = turns[-1]
            if taken is None or length_km - abs(taken.km - leg.km_from) < _SHORTEST_LEG_KM:
                return [*legs, within]
            legs.append(replace(leg, km_to=taken.km))
            length_km -= length_of(legs[-1])
            leg = taken.onto

    def forks(self, course: Course) -> Iterator[tuple[float, Leg]]:
        """Each place where the course could have gone another way, with the start of that way."""
        for leg, piece in zip(course.route.legs, course.pieces, strict=True):
            others = [*self._turns_on(leg), Turn(leg.km_to, self.onward(leg.line, leg.km_to, leg.direction))]
            for turn in others:
                at = piece.stretch(turn.km, turn.km)
                if at and length_of(turn.onto) > 1 and self._leaves(course, turn.onto, at[0]):
                    yield at[0], _shortened(turn.onto, _OTHER_WAY_KM)

    def is_apart(self, course: Course, along_m: float) -> bool:
        """Whether the train is clearly nearer its own line than any other, so that fixes can show it."""
        point, centre = (Point(self._flat(*course.place(along_m, on_line))) for on_line in (False, True))
        near = self._every_line.query(point, "dwithin", point.distance(centre) + APART_M)
        return {self._line_ids[index] for index in near} <= {course.km_at(along_m)[0]}

    def _whole(self, line: Line) -> MultiLineString:
        """With the short breaks in its map bridged, as the track goes on there."""
        parts = [[self._flat(*at) for at in piece.points()] for piece in line.centrelines]
        breaks = [[before[-1], after[0]] for before, after in itertools.pairwise(parts)]
        return MultiLineString(parts + [ends for ends in breaks if math.dist(*ends) < _BRIDGED_M])

    def _flat(self, lat: float, lon: float, _km: float = 0.0) -> tuple[float, float]:
        return lon * self._scale[1], lat * self._scale[0]

    def _leaves(self, course: Course, other: Leg, at_m: float) -> bool:
        return at_m < course.length_m - 1 and course.km_at(at_m + 1)[0] != other.line

    def _near(self, point: Point, within_m: float) -> list[_Stretch]:
        return [self._stretches[index] for index in sorted(self._tree.query(point, "dwithin", within_m))]

    def _turns_on(self, leg: Leg) -> list[Turn]:
        sign = leg.direction.sign
        low, high = leg.km_from * sign + _SHORTEST_LEG_KM, leg.km_to * sign + 1e-6
        turns = (turn for turn in self.turns[leg.line, leg.direction] if low <= turn.km * sign <= high)
        return sorted(turns, key=lambda turn: turn.km * sign)

    def _join(self, branch: _Stretch, inward: Direction) -> None:
        end = Point(branch.shape.coords[0 if inward is Direction.RISING else -1])
        end_km, heading_deg = branch.nearest(end)
        for other in self._near(end, _JOINED_M):
            km, other_deg = other.nearest(end)
            alignment = math.cos(math.radians(heading_deg - other_deg)) * inward.sign
            if other.line_id != branch.line_id and abs(alignment) > math.cos(
                math.radians(_SHARPEST_TURN_DEG)
            ):
                toward = Direction.RISING if alignment > 0 else Direction.FALLING
                self._add(other.line_id, toward, Turn(km, branch.onward(end_km, inward)))
                self._add(branch.line_id, _against(inward), Turn(end_km, other.onward(km, _against(toward))))

    def _add(self, line_id: str, direction: Direction, turn: Turn) -> None:
        """Two lines that meet end to end each find the other."""
        known = self.turns[line_id, direction]
        is_new = all(each.onto.line != turn.onto.line or abs(each.km - turn.km) > 0.02 for each in known)
        if is_new and length_of(turn.onto) > _SHORTEST_LEG_KM:
            known.append(turn)


def length_of(leg: Leg) -> float:
    """In km."""
    return abs(leg.km_to - leg.km_from)


def _against(direction: Direction) -> Direction:
    return Direction.FALLING if direction is Direction.RISING else Direction.RISING


def _shortened(leg: Leg, most_km: float) -> Leg:
    return (
        leg if length_of(leg) <= most_km else replace(leg, km_to=leg.km_from + leg.direction.sign * most_km)
    )


def _unshielded(line: Line) -> Line:
    return replace(line, braking=tuple(replace(part, requirements=()) for part in line.braking))


def _has_own_km(profile: Profile) -> bool:
    """Where a line's km jumps back, a km names two places."""
    pieces = profile.line.centrelines
    return sum(piece.km_from < profile.km_to and piece.km_to > profile.km_from for piece in pieces) == 1
