"""One train's journey: its route, its calls and times, its running days, and what its card says."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal

from tarcza.domain.line import MAX_LINE_SPEED_KMH
from tarcza.domain.railway import LOCAL_ZONE, Source, Track
from tarcza.domain.restriction import FIRST_YEAR, LAST_YEAR
from tarcza.domain.route import Route

Side = Literal["right", "left"]
DAY_S = 86_400
# The longest freight runs across Poland take two days.
MAX_JOURNEY_DAYS = 4
MAX_RUNNING_DAYS = 3660
# Km are printed to the metre.
_KM_ROUNDING = 0.0015


def clock_text(seconds: int) -> str:
    """HH:MM:SS from the first day's midnight, so the hours may pass 24."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@dataclass(frozen=True, slots=True)
class Call:
    """A post that the train stops at or passes, at `km` of the route's leg number `leg` (from 0).

    Times are seconds from the first day's midnight. A passing time is a departure; a feed may give neither.
    `track` is the planned track onward. `kind`, `stop_kinds` and `codes` are the card's own abbreviations,
    and `number` is the train's number from here on, where it changes.
    """

    name: str
    leg: int
    line: str
    km: float
    stops: bool = True
    arrival_s: int | None = None
    departure_s: int | None = None
    track: Track | None = None
    radio_channel: int | None = None
    kind: str = ""
    stop_kinds: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()
    number: str = ""

    @property
    def time_s(self) -> int | None:
        """When the train is due here: its arrival, or else its passing or departure."""
        return self.departure_s if self.arrival_s is None else self.arrival_s


@dataclass(frozen=True, slots=True)
class CardSpeed:
    """A card's top speeds from `km_from` to `km_to`, in running order, on the route's leg number `leg`.

    Right and left are as the driver sees them, and equal on single track. 0 is a closed track.
    """

    leg: int
    line: str
    km_from: float
    km_to: float
    right_kmh: float
    left_kmh: float
    planned: Side = "right"
    single_track: bool = False
    source: Source | None = None

    def __post_init__(self) -> None:
        if not all(0 <= speed <= MAX_LINE_SPEED_KMH for speed in (self.right_kmh, self.left_kmh)):
            raise ValueError(f"the speed at km {self.km_from:.3f} of line {self.line} is not a line speed")

    @property
    def planned_kmh(self) -> float:
        return self.right_kmh if self.planned == "right" else self.left_kmh

    @property
    def planned_track(self) -> Track:
        return "N" if self.single_track else self.track_on(self.planned)

    def track_on(self, side: Side) -> Track:
        """Track N is on the right of a train that runs with rising km."""
        return "N" if (self.km_to >= self.km_from) == (side == "right") else "P"

    def speed_kmh(self, track: Track | None = None) -> float:
        """On that track, or with none given on the planned one."""
        if track is None:
            return self.planned_kmh
        return self.right_kmh if track == self.track_on("right") else self.left_kmh


@dataclass(frozen=True, slots=True)
class RunningDays:
    """The days on which a train sets out: bit n of `mask`, lowest first, stands for n days after `first`.

    A card's times are those of the `wall_clock`. GTFS counts from twelve hours before noon, which differs
    only on the two nights when the clocks change.
    """

    first: date
    mask: bytes
    wall_clock: bool = False

    def __post_init__(self) -> None:
        if not FIRST_YEAR <= self.first.year <= LAST_YEAR or 8 * len(self.mask) > MAX_RUNNING_DAYS + 7:
            raise ValueError(f"running days must span at most ten years from {FIRST_YEAR} to {LAST_YEAR}")

    @classmethod
    def of(cls, days: Iterable[date], wall_clock: bool = False) -> "RunningDays":
        distinct = set(days)
        first = min(distinct, default=date(FIRST_YEAR, 1, 1))
        bits = sum(1 << (day - first).days for day in distinct)
        return cls(first, bits.to_bytes((bits.bit_length() + 7) // 8, "little"), wall_clock)

    def runs_on(self, day: date) -> bool:
        byte, bit = divmod((day - self.first).days, 8)
        return 0 <= byte < len(self.mask) and bool(self.mask[byte] >> bit & 1)

    def dates(self) -> Iterator[date]:
        return filter(self.runs_on, (self.first + timedelta(n) for n in range(8 * len(self.mask))))

    @property
    def last(self) -> date:
        return self.first + timedelta(max(int.from_bytes(self.mask, "little").bit_length() - 1, 0))

    def moment_utc(self, day: date, seconds: float) -> datetime:
        """When a call's time falls, for the train that sets out on `day`."""
        noon, since_noon = datetime.combine(day, time(12), LOCAL_ZONE), timedelta(seconds=seconds - DAY_S / 2)
        return (noon + since_noon).astimezone(UTC) if self.wall_clock else noon.astimezone(UTC) + since_noon


@dataclass(frozen=True, slots=True, kw_only=True)
class Particulars:
    """What a timetable says of the train itself. Only a card gives its figures.

    `brake` is as printed: P, R, R+MG or G. `required_brake_percent` is what the timetable needs, never what
    the train has.
    """

    category: str = ""
    name: str = ""
    origin: str = ""
    destination: str = ""
    length_m: float | None = None
    max_speed_kmh: float | None = None
    required_brake_percent: float | None = None
    load_t: float | None = None
    brake: str = ""
    traction: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    issued: datetime | None = None


@dataclass(frozen=True, slots=True)
class Journey(Particulars):
    """`speeds` come from a card only. `off_map_km` is how much of the train's way lies outside `route`.

    Of two journeys with one id, the one `issued` later holds.
    """

    id: str
    number: str
    route: Route
    calls: tuple[Call, ...]
    days: RunningDays
    speeds: tuple[CardSpeed, ...] = ()
    off_map_km: float = 0.0
    source: Source | None = None

    def __post_init__(self) -> None:
        if not self.calls:
            raise ValueError(f"journey {self.id} has no call")
        for call in self.calls:
            self._require_on_route(call.leg, call.line, call.km)
        for speed in self.speeds:
            self._require_on_route(speed.leg, speed.line, speed.km_from)
            self._require_on_route(speed.leg, speed.line, speed.km_to)
        times = [0, *self._times_s(), MAX_JOURNEY_DAYS * DAY_S]
        if len(times) == 2 or any(later < earlier for earlier, later in itertools.pairwise(times)):
            raise ValueError(f"journey {self.id} needs times, in order and within {MAX_JOURNEY_DAYS} days")
        if self.issued is not None and self.issued.tzinfo is None:
            raise ValueError(f"the time at which journey {self.id} was issued needs a time zone")

    @property
    def numbers(self) -> tuple[str, ...]:
        """Every number that the train runs under."""
        return train_numbers(self.number, *(call.number for call in self.calls if call.number))

    @property
    def start_s(self) -> int:
        return self._times_s()[0]

    @property
    def end_s(self) -> int:
        return self._times_s()[-1]

    def day_at(self, utc: datetime) -> date | None:
        """The running day whose run is under way at `utc` or nearest to it: today's, or one over midnight."""
        today = utc.astimezone(LOCAL_ZONE).date()
        days = (today + timedelta(n) for n in range(-1 - self.end_s // DAY_S, 2))
        gaps = [(self.seconds_from_run(day, utc), day) for day in days if self.days.runs_on(day)]
        return min(((gap, day) for gap, day in gaps if day == today or gap < DAY_S / 2), default=(0, None))[1]

    def seconds_from_run(self, day: date, utc: datetime) -> float:
        """How long before or after that day's run `utc` is; 0 during it."""
        start, end = (self.days.moment_utc(day, seconds) for seconds in (self.start_s, self.end_s))
        return max((start - utc).total_seconds(), (utc - end).total_seconds(), 0.0)

    def _times_s(self) -> list[int]:
        return [s for call in self.calls for s in (call.arrival_s, call.departure_s) if s is not None]

    def _require_on_route(self, index: int, line: str, km: float) -> None:
        if 0 <= index < len(self.route.legs) and (leg := self.route.legs[index]).line == line:
            low, high = sorted((leg.km_from, leg.km_to))
            if low - _KM_ROUNDING <= km <= high + _KM_ROUNDING:
                return
        raise ValueError(f"km {km:.3f} of line {line} is not on leg {index + 1} of journey {self.id}")


def train_numbers(*printed: str) -> tuple[str, ...]:
    """The numbers in such as "EIJ 5406/7", which runs as 5406 and 5407. Other text stands for itself."""
    numbers: list[str] = []
    for text in printed:
        spaced = "".join(c if c.isascii() and c.isalnum() else " /" if c == "/" else " " for c in text)
        found: list[str] = []
        for word in spaced.replace("/ ", "/").split():
            if word.isdigit():
                found.append(word)
            elif word[1:].isdigit() and word[0] == "/" and found:
                found.append(found[-1][: -len(word[1:])] + word[1:])
        numbers += [number.lstrip("0") or "0" for number in found] or text.upper().split()[-1:]
    return tuple(dict.fromkeys(numbers))
