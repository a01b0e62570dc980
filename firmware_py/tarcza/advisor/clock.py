"""The date and time of a unit that has no real-time clock: plausible GNSS time, carried on monotonic time."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

# No date before this is true. A receiver that gives one is cold, or one GPS era behind.
EARLIEST_UTC = datetime(2020, 1, 1, tzinfo=UTC)
GPS_ERA = timedelta(weeks=1024)

_LATEST_YEAR = 2068  # where two-digit years end
_ERA_WINDOW = (timedelta(days=-60), timedelta(days=3 * 365))
# Covers a leap second count that comes late, and a slow serial line.
_FOLLOWED_STEP_S = 30.0
_DOUBT_AFTER_S = 3.0
_LONGEST_DOUBT_S = 300.0
_GOING_BACK_PROOF_S = 60.0


@dataclass(slots=True)
class _Story:
    """A run of claims that agree with each other and with monotonic time."""

    since_t: float
    t: float
    utc: datetime

    @property
    def held_s(self) -> float:
        return self.t - self.since_t

    def at(self, t: float) -> datetime:
        return self.utc if t == self.t else self.utc + timedelta(0, t - self.t)

    def follow(self, t: float, utc: datetime) -> bool:
        if abs((utc - self.utc).total_seconds() - (t - self.t)) > _FOLLOWED_STEP_S:
            return False
        self.t, self.utc = t, utc
        return True


class Clock:
    """The first plausible date is trusted at once, unless it lies before `last_utc`, the last one known.

    A different date must hold for as long as the trusted one has, up to five minutes, before it takes over.
    Meanwhile neither is trusted.
    """

    def __init__(self, last_utc: datetime | None = None) -> None:
        self._last_utc = last_utc
        self._earliest: datetime | None = None
        self._sound_from = EARLIEST_UTC
        self._trusted: _Story | None = None
        self._rival: _Story | None = None
        self._last_claim: datetime | None = None

    def set_earliest(self, day: date | None) -> None:
        """A hint, such as the pack's first day, by which a date from an earlier GPS era is put right."""
        self._earliest = None if day is None else datetime.combine(day, time(), UTC)
        self._sound_from = EARLIEST_UTC
        if self._earliest is not None and self._earliest > EARLIEST_UTC + GPS_ERA / 2:
            self._sound_from = self._earliest - GPS_ERA / 2

    def observe(self, t: float, utc: datetime | None) -> None:
        if utc is None or utc == self._last_claim:
            return
        self._last_claim = utc
        if utc.year > _LATEST_YEAR or (utc < self._sound_from and (utc := self._in_its_era(t, utc)) is None):
            return
        if self._trusted is not None and self._trusted.follow(t, utc):
            self._rival = None
            return
        if self._rival is None or not self._rival.follow(t, utc):
            self._rival = _Story(t, t, utc)
        if self._rival.held_s >= self._proof_needed_s(utc):
            self._trusted, self._rival = self._rival, None

    def now(self, t: float) -> datetime | None:
        """None while no date is trusted."""
        if self._trusted is None or (self._rival is not None and self._rival.held_s >= _DOUBT_AFTER_S):
            return None
        return self._trusted.at(t)

    def _proof_needed_s(self, utc: datetime) -> float:
        if self._trusted is not None:
            return min(max(self._trusted.held_s, _DOUBT_AFTER_S), _LONGEST_DOUBT_S)
        # The saved date may be the wrong one, so it must not lock the right one out for good.
        goes_back = self._last_utc is not None and utc < self._last_utc - timedelta(seconds=_FOLLOWED_STEP_S)
        return _GOING_BACK_PROOF_S if goes_back else 0.0

    def _in_its_era(self, t: float, utc: datetime) -> datetime | None:
        """An early claim moved by whole GPS eras to just after a date that is known, or as it is, or None."""
        hints = [
            hint for hint in (self._trusted and self._trusted.at(t), self._last_utc, self._earliest) if hint
        ]
        before, after = _ERA_WINDOW
        for eras in (1, 2, 3):
            moved = utc + eras * GPS_ERA
            if moved >= EARLIEST_UTC and any(before <= moved - hint <= after for hint in hints):
                return moved
        return utc if utc >= EARLIEST_UTC else None
