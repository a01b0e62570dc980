"""How much of each route's and train's way has advice, and the faults that keep the rest from it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from tarcza.depot.inspection import wording
from tarcza.depot.inspection.ages import old_sources
from tarcza.depot.inspection.blind_spots import NO_GRADIENT, NO_SPEED, NO_TRACK, Lookout, Spot
from tarcza.domain.finding import Finding
from tarcza.domain.railway import Source
from tarcza.domain.route import Leg
from tarcza.domain.timetable import CardSpeed, Journey
from tarcza.pack.format import Pack, ShortTrain

# A way counts as covered with this share advised: the rest is a station's throat or a map's seam.
COVERED_SHARE = 0.99
# These repeat what is worked out here from the pack's own lines.
_WORKED_OUT = frozenset(
    {
        "route_without_advice",
        "route_unknown_track",
        "train_without_advice",
        "train_unknown_track",
        "train_off_map",
    }
)
_REMEDIES = {
    NO_TRACK: "add a map that has this track",
    NO_SPEED: "add its row to a table of speeds",
    NO_GRADIENT: "add a table of gradients, or assume one in the recipe",
}
_UNBOOKED = "the route reverses where the train has no stop: check it, and add any line that the pack lacks"
_STATION_KM = 1.5


@dataclass(frozen=True, slots=True)
class Way:
    """A route or a train. `length_km` includes what lies off the map."""

    id: str
    name: str
    length_km: float
    advice_share: float
    legs: tuple[Leg, ...]
    problem: str | None
    number: str | None = None


@dataclass(slots=True)
class Fault:
    """Something to mend, with the routes and the trains that it affects."""

    problem: str
    line: str | None = None
    km_from: float | None = None
    km_to: float | None = None
    source: Source | None = None
    paste: str = ""
    routes: list[str] = field(default_factory=list)
    trains: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        place = self.line and f"line {self.line} {wording.km_range(self.km_from, self.km_to)}"
        return f"{place}: {self.problem}" if place else self.problem


@dataclass(frozen=True, slots=True)
class PackCoverage:
    """`faults` are those that affect most first."""

    routes: list[Way]
    trains: list[Way]
    faults: list[Fault]
    old_sources: list[str]

    @property
    def covered_trains(self) -> int:
        return sum(train.advice_share >= COVERED_SHARE for train in self.trains)


def pack_coverage(pack: Pack) -> PackCoverage:
    ledger = _Ledger(pack)
    routes = []
    for route in pack.routes.values():
        own = [_fault_of(one) for one in ledger.findings if _names_route(one, route.id)]
        routes.append(ledger.way(route.id, route.name, None, route.legs, (), 0.0, own))
    short: dict[str, tuple[ShortTrain, list[Fault]]] = {}
    for shortfall in pack.shortfalls():
        fault = Fault(shortfall.problem)
        for train in shortfall.trains:
            short.setdefault(train.id, (train, []))[1].append(fault)
    trains = []
    for journey in pack.journeys:
        own = short.pop(journey.id)[1] if journey.id in short else []
        own = [*own, *_unbooked_reversals(journey)]
        way = journey.route.legs, journey.speeds, journey.off_map_km
        trains.append(
            ledger.way(journey.id, f"{journey.origin} - {journey.destination}", journey.number, *way, own)
        )
    for train, own in short.values():
        trains.append(ledger.way(train.id, train.name, train.number, (), (), train.length_km, own))
    faults = [*ledger.faults.values(), *ledger.errors_elsewhere(has_ways=bool(routes or trains))]
    faults.sort(key=lambda fault: -len(fault.trains) - len(fault.routes))
    return PackCoverage(routes, trains, faults, list(old_sources(pack.info)))


class _Ledger:
    def __init__(self, pack: Pack) -> None:
        self._lookout = Lookout(pack.line)
        self.findings = [one for one in pack.findings() if one.kind not in _WORKED_OUT]
        self.faults: dict[object, Fault] = {}
        self._on_ways: dict[tuple[tuple[Leg, ...], tuple[CardSpeed, ...]], list[Fault]] = {}
        self._told: set[Finding] = set()
        self._pressing = [
            one
            for one in self.findings
            if one.severity == "error" or (one.paste and one.severity == "warning")
        ]

    def way(
        self,
        way_id: str,
        name: str,
        number: str | None,
        legs: tuple[Leg, ...],
        card: tuple[CardSpeed, ...],
        off_map_km: float,
        own: Sequence[Fault],
    ) -> Way:
        """A route has no `number`."""
        sight = self._lookout.along(legs, card)
        if (legs, card) not in self._on_ways:
            self._on_ways[legs, card] = [*map(self._spot_fault, sight.spots)]
            self._on_ways[legs, card] += map(_fault_of, self._errors_on(legs))
        met = {
            fault.text: self.faults.setdefault(fault.text, fault)
            for fault in (*own, *self._on_ways[legs, card])
        }
        for fault in met.values():
            (fault.routes if number is None else fault.trains).append(way_id)
        length_km = sight.length_km + off_map_km
        share = sight.advised_km / length_km if length_km else 0.0
        return Way(way_id, name, round(length_km, 3), round(share, 5), legs, "; ".join(met) or None, number)

    def errors_elsewhere(self, has_ways: bool) -> Iterator[Fault]:
        """Those about a whole file. With no route or train to go by, every error needs action."""
        for finding in self._pressing:
            is_new = finding not in self._told and finding.kind != "trip_unusable" and not finding.route
            if is_new and finding.severity == "error" and not (has_ways and finding.line):
                yield _fault_of(finding)

    def _spot_fault(self, spot: Spot) -> Fault:
        behind = [
            one
            for one in self.findings
            if one.line == spot.line
            and one.message.startswith(spot.cause)
            and _meets(one, spot.km_from, spot.km_to)
        ]
        self._told.update(behind)
        paste = next((one.paste for one in behind if one.paste), "")
        paste = paste or ("default_gradient = 10" if spot.cause == NO_GRADIENT else "")
        problem = spot.cause if spot.is_advised else f"no advice: {spot.cause}"
        remedy = "add the connecting line" if spot.km_from == spot.km_to else _REMEDIES.get(spot.cause)
        problem = f"{problem}; {remedy}" if remedy else problem
        return Fault(problem, spot.line, spot.km_from, spot.km_to, spot.source, paste)

    def _errors_on(self, legs: Sequence[Leg]) -> Iterator[Finding]:
        """One that takes advice away is told already, unless it is on the other track."""
        for finding in self._pressing:
            is_on = any(leg.line == finding.line and _meets(finding, leg.km_from, leg.km_to) for leg in legs)
            if (
                is_on
                and finding.severity == "error"
                and not finding.route
                and "no advice" not in finding.message
            ):
                yield finding


def _unbooked_reversals(journey: Journey) -> Iterator[Fault]:
    """The unit supervises each reversal. One where the train has no stop is likely a wrong route."""
    for index, (before, after) in enumerate(itertools.pairwise(journey.route.legs)):
        ends = {index: before.km_to, index + 1: after.km_from}
        stops = (call for call in journey.calls if call.stops and call.leg in ends)
        if after.reverses and not any(abs(call.km - ends[call.leg]) <= _STATION_KM for call in stops):
            yield Fault(_UNBOOKED, before.line, before.km_to, before.km_to)


def _names_route(finding: Finding, route_id: str) -> bool:
    """A pack of format 1 names the route only in the message."""
    named = finding.route == route_id or finding.message.startswith(
        (f"route {route_id} ", f"route {route_id}:")
    )
    return named and finding.severity != "info"


def _fault_of(one: Finding) -> Fault:
    return Fault(one.message, one.line, one.km_from, one.km_to, one.source, one.paste)


def _meets(finding: Finding, km_a: float, km_b: float) -> bool:
    if finding.km_from is None or finding.km_to is None:
        return True
    return finding.km_from <= max(km_a, km_b) and finding.km_to >= min(km_a, km_b)
