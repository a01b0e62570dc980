"""Lays every train of the timetables on the pack's lines. Trains with the same stops are routed once."""

import hashlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace

from tarcza._core import distance_m
from tarcza.depot.inspection.blind_spots import Lookout, Spot
from tarcza.depot.lines import BuiltLine
from tarcza.depot.progress import Progress, no_progress
from tarcza.depot.routing.model import Itinerary, Waypoint
from tarcza.depot.routing.router import Router
from tarcza.depot.timetables import card_journey
from tarcza.depot.timetables.model import Service, Timetable
from tarcza.domain.finding import Finding
from tarcza.domain.line import Line
from tarcza.domain.railway import Source
from tarcza.domain.route import Leg, Route
from tarcza.domain.timetable import Call, CardSpeed, Journey, Particulars
from tarcza.pack.format import Shortfall, ShortTrain

_COPIED = ("id", "number", "days", "source", *(field.name for field in fields(Particulars)))


@dataclass(frozen=True, slots=True)
class Laid:
    journeys: tuple[Journey, ...]
    shortfalls: tuple[Shortfall, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True, slots=True)
class Placed:
    """One train on the lines. `problems` say why it has no journey, or one for only a part of its way."""

    journey: Journey | None
    length_km: float
    problems: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()


def lay_journeys(
    timetables: Sequence[Timetable],
    built: Mapping[str, BuiltLine],
    router: Router,
    progress: Progress = no_progress,
) -> Laid:
    lines = {line_id: one.line for line_id, one in built.items()}
    lookout, trains = Lookout(lines.__getitem__), list(_with_distinct_ids(timetables))
    feed = _FeedRoutes(router)
    journeys, findings = [], [finding for timetable in timetables for finding in timetable.findings]
    short: dict[str, list[ShortTrain]] = defaultdict(list)
    doubts: Counter[tuple[str, str]] = Counter()
    spots: Counter[Spot] = Counter()
    for done, train in enumerate(trains):
        progress("routing trains", done, len(trains))
        placed = place_card(train, lines, lookout) if train.legs else feed.place(train)
        for problem in placed.problems:
            name = f"{train.origin} - {train.destination}"
            short[problem].append(ShortTrain(train.id, train.number, name, round(placed.length_km, 3)))
        doubts.update((doubt, train.source.file) for doubt in placed.doubts)
        findings += placed.findings
        if placed.journey:
            journeys.append(placed.journey)
            spots.update(lookout.along(placed.journey.route.legs, placed.journey.speeds).spots)
    shortfalls = [Shortfall(problem, tuple(own)) for problem, own in short.items()]
    shortfalls.sort(key=lambda shortfall: -len(shortfall.trains))
    findings += [Finding("train_off_map", "warning", _of(len(one.trains), one.problem)) for one in shortfalls]
    for spot, count in spots.most_common():
        kind = "train_unknown_track" if spot.is_advised else "train_without_advice"
        findings.append(
            Finding(kind, "warning", _of(count, spot.cause), spot.source, spot.line, spot.km_from, spot.km_to)
        )
    for (doubt, file), count in doubts.most_common():
        findings.append(Finding("train_route_doubtful", "warning", _of(count, doubt), Source(file)))
    return Laid(tuple(journeys), tuple(shortfalls), tuple(findings))


def place_card(train: Service, lines: Mapping[str, Line] | None, lookout: Lookout | None = None) -> Placed:
    """With no `lines`, the card's whole route is taken on trust."""
    length_km = _length_km(train.legs)
    if train.fault or not train.days.mask:
        return Placed(None, length_km, (f"the card does not add up ({train.fault or 'no running day'})",))
    if lines is None:
        whole = dict(enumerate(train.legs))
        return _placed(train, train.legs, card_journey.calls_on(train, whole), train.speeds, 0.0, ())
    lookout = lookout or Lookout(lines.__getitem__)
    kept, problems = card_journey.legs_on_map(train, lines, lookout)
    legs, speeds = tuple(kept.values()), card_journey.speeds_on(train, kept, lookout)
    placed = _placed(
        train, legs, card_journey.calls_on(train, kept), speeds, length_km - _length_km(legs), problems
    )
    return replace(placed, findings=tuple(card_journey.differences(train, speeds, lines)))


class _FeedRoutes:
    def __init__(self, router: Router) -> None:
        self._router = router
        self._found: dict[tuple[object, ...], Itinerary] = {}

    def place(self, train: Service) -> Placed:
        if train.fault:
            places = [call.place for call in train.calls if call.place]
            length_km = sum(distance_m(*a, *b) for a, b in itertools.pairwise(places)) / 1000
            return Placed(None, length_km, (f"the trip cannot be used: {train.fault}",))
        stops = [(call.name, call.place) for call in train.calls]
        # The reader gives equal shapes one tuple, which spares hashing thousands of points for each trip.
        if (key := (id(train.shape), *stops)) not in self._found:
            self._found[key] = self._router.find([Waypoint(*stop) for stop in stops], train.shape)
        way = self._found[key]
        calls = [
            Call(
                *(entry.name, at.leg, at.line, at.km, entry.stops),
                None if index == 0 and entry.departure_s is not None else entry.arrival_s,
                None if index == len(stops) - 1 and entry.arrival_s is not None else entry.departure_s,
                way.legs[at.leg].track,
            )
            for index, (entry, at) in enumerate(zip(train.calls, way.reached, strict=True))
            if at and way.legs
        ]
        return replace(_placed(train, way.legs, calls, (), way.missing_km, way.problems), doubts=way.doubts)


def _placed(
    train: Service,
    legs: tuple[Leg, ...],
    calls: Sequence[Call],
    speeds: Sequence[CardSpeed],
    off_map_km: float,
    problems: Sequence[str],
) -> Placed:
    length_km = _length_km(legs) + off_map_km
    if not any(call.time_s is not None for call in calls):
        return Placed(None, length_km, tuple(problems) or ("none of its timed calls is on the pack's lines",))
    route_id = hashlib.sha256(repr((legs, calls[0].name, calls[-1].name)).encode()).hexdigest()[:8]
    try:
        journey = Journey(
            route=Route(f"way-{route_id}", legs, f"{calls[0].name} - {calls[-1].name}"),
            calls=tuple(calls),
            speeds=tuple(speeds),
            off_map_km=round(max(off_map_km, 0.0), 3),
            **{name: getattr(train, name) for name in _COPIED},
        )
    except ValueError as cause:
        return Placed(None, length_km, (f"the trip cannot be used: {cause}",))
    return Placed(journey, length_km, tuple(problems))


def _with_distinct_ids(timetables: Sequence[Timetable]) -> Iterator[Service]:
    """Two feeds may both have a trip 1. Of two cards for one train and its days, the later holds."""
    trains = [train for timetable in timetables for train in timetable.trains]
    cards = {t.id: t for t in sorted(trains, key=lambda t: t.issued.timestamp() if t.issued else 0) if t.legs}
    taken = set(cards)
    for train in trains:
        if not train.legs:
            free = f"{train.source.file}:{train.id}" if train.id in taken else train.id
            taken.add(free)
            yield train if free == train.id else replace(train, id=free)
        elif cards[train.id] is train or cards[train.id].days != train.days:
            yield train if cards[train.id] is train else replace(train, id=f"{train.source.file}:{train.id}")


def _length_km(legs: Sequence[Leg]) -> float:
    return sum(abs(leg.km_to - leg.km_from) for leg in legs)


def _of(count: int, cause: str) -> str:
    return f"{count} trains: {cause}" if count > 1 else f"1 train: {cause}"
