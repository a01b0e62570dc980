"""A timetable as its document gives it, before it is laid on the lines."""

from dataclasses import dataclass
from typing import Literal

from tarcza.depot.maps.model import LatLon
from tarcza.domain.finding import Finding
from tarcza.domain.line import Post
from tarcza.domain.railway import Source, Track
from tarcza.domain.route import Leg
from tarcza.domain.timetable import CardSpeed, Particulars, RunningDays
from tarcza.pack.format import SourceFile


@dataclass(frozen=True, slots=True)
class Posting:
    """What only a card says of a call. `km` is on the train's leg number `leg`.

    `onward_km` is the next leg's km at a post where the line changes. Running times are from the post before.
    """

    leg: int
    line: str
    km: float
    page: int
    printed_name: str
    onward_km: float | None = None
    kind: str = ""
    stop_kinds: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()
    track: Track | None = None
    radio_channel: int | None = None
    number: str = ""
    running_s: int | None = None
    shortest_s: int | None = None


@dataclass(frozen=True, slots=True)
class Entry:
    """One call. Times are seconds from the first day's midnight; a passing time is a departure."""

    name: str
    stops: bool
    arrival_s: int | None
    departure_s: int | None
    place: LatLon | None = None
    card: Posting | None = None


@dataclass(frozen=True, slots=True)
class Service(Particulars):
    """One train. A card gives `legs`, a feed may give a `shape`. With a `fault` it can have no journey."""

    id: str
    number: str
    calls: tuple[Entry, ...]
    days: RunningDays
    source: Source
    shape: tuple[LatLon, ...] = ()
    legs: tuple[Leg, ...] = ()
    speeds: tuple[CardSpeed, ...] = ()
    fault: str = ""


@dataclass(frozen=True, slots=True)
class Timetable:
    """`stops` and `shapes` are those that trains use, so that they can serve as a map."""

    kind: Literal["card", "gtfs"]
    source: SourceFile
    trains: tuple[Service, ...]
    findings: tuple[Finding, ...] = ()
    stops: tuple[tuple[str, LatLon], ...] = ()
    shapes: tuple[tuple[LatLon, ...], ...] = ()

    @property
    def lines(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(leg.line for train in self.trains for leg in train.legs))

    @property
    def posts(self) -> tuple[tuple[str, Post], ...]:
        """Each post of a card with its line: twice, where the line changes there."""
        found = []
        for train in (train for train in self.trains if train.legs and not train.fault):
            for name, card in ((call.name, call.card) for call in train.calls if call.card):
                source = Source(self.source.name, note=f"page {card.page}")
                found.append((card.line, Post(name, card.km, card.kind, source=source)))
                if card.onward_km is not None and card.leg + 1 < len(train.legs):
                    onward = Post(name, card.onward_km, card.kind, source=source)
                    found.append((train.legs[card.leg + 1].line, onward))
        return tuple(dict.fromkeys(found))
