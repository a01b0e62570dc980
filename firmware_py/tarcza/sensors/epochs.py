"""Merges the sentences that a receiver sends for one instant into one fix."""

import math
import operator
from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from tarcza.domain.samples import Fix
from tarcza.sensors.nmea import Quality, Report

DAY_S = 86400
# Longer than one sentence takes at 4800 baud, shorter than the pause of a 1 Hz receiver.
QUIET_S = 0.3

_SAME_TIME_S = 0.009
_DATE_CARRIES_S = 3600
_INVENTED_CARRIES_EPOCHS = 10
_EPOCHS_REMEMBERED = 4
_GPS, _COMBINED = "GP", "GN"
_POSITION_KINDS = ("GGA", "GNS", "RMC", "GLL")
_PRECEDENCE = (*_POSITION_KINDS, "VTG", "GST", "GSA")
_QUALITY_OF = operator.attrgetter("quality")
_AGREEING = frozenset({None, Quality.SATELLITE})


@dataclass(frozen=True, slots=True)
class Epoch:
    """One instant of the receiver, with or without a fix. `time_s` counts from midnight UTC."""

    time_s: float | None
    fix: Fix | None


@dataclass(slots=True)
class _Burst:
    t: float
    time_s: float | None = None
    reports: dict[str, Report] = field(default_factory=dict)
    positions: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    given_out: bool = False
    talkers: dict[str, str] = field(default_factory=dict)

    def counted(self) -> dict[str, Report]:
        """One constellation's "no fix" says nothing against a fix that was made from others."""
        reports = self.reports
        if Quality.NONE not in map(_QUALITY_OF, reports.values()):
            return reports
        fixed = [(self.talkers[kind], each) for kind, each in reports.items() if each.position is not None]

        def is_overruled(talker: str) -> bool:
            if talker == _GPS and any(report.is_without_gps for _, report in fixed):
                return True
            return talker != _COMBINED and bool(fixed) and all(other != talker for other, _ in fixed)

        return {
            kind: report
            for kind, report in reports.items()
            if report.quality is not Quality.NONE or not is_overruled(self.talkers[kind])
        }

    def merged(self) -> Report:
        """Each value from the first kind of sentence that has it."""
        values, reports = {}, self.counted()
        for kind in reversed(_PRECEDENCE):
            if kind in reports:
                for name, value in vars(reports[kind]).items():
                    if value is not None:
                        values[name] = value
        return Report(**values)


def seconds_apart(time_s: float, earlier_s: float) -> float:
    """Between two times of day, the short way round midnight."""
    return (time_s - earlier_s + DAY_S / 2) % DAY_S - DAY_S / 2


class EpochMerger:
    """An eager merger learns which sentences make up a cycle, and gives an epoch out as the last comes in.

    Otherwise an epoch ends when the next begins, or when the receiver goes quiet.
    """

    def __init__(self, eager: bool) -> None:
        self._eager = eager
        self._burst: _Burst | None = None
        self._heard_t = 0.0
        self._recent_kinds: deque[frozenset[str]] = deque(maxlen=_EPOCHS_REMEMBERED)
        self._expected: frozenset[str] = frozenset()
        self._dated: tuple[datetime, float] | None = None
        self._invented: dict[str, int] = {}

    @property
    def open_since_t(self) -> float:
        """When the epoch began that has not been given out yet; infinity if there is none."""
        return math.inf if self._burst is None or self._burst.given_out else self._burst.t

    def hear(self, t: float) -> None:
        """Any other sentence of the receiver shows that its cycle is still going on."""
        if t - self._heard_t < QUIET_S:
            self._heard_t = t

    def add(self, address: str, report: Report, t: float) -> list[Epoch]:
        kind = address[2:]
        if kind == "ZDA":
            # Its time may be that of the next pulse, so it gives the date and belongs to no epoch.
            self.hear(t)
            self._note_date(report.day, report.time_s)
            return []
        epochs = self._end_burst() if self._starts_new_burst(address, report, t) else []
        burst = self._burst = self._burst or _Burst(t)
        self._heard_t = t
        if kind in _POSITION_KINDS:
            burst.positions[address] = report.position
            burst.time_s = report.time_s if burst.time_s is None else burst.time_s
        elif _is_other_time(report.time_s, burst.time_s):
            return epochs
        held = burst.reports.get(kind)
        if held is None or _rank(report, address.startswith(_COMBINED)) > _rank(held, False):
            burst.reports[kind], burst.talkers[kind] = report, address[:2]
        return epochs + self._give_out() if self._is_complete(burst) else epochs

    def flush(self, t: float) -> list[Epoch]:
        return self._give_out() if t - self._heard_t >= QUIET_S else []

    def _is_complete(self, burst: _Burst) -> bool:
        if burst.given_out or not self._expected:
            return False
        kinds = burst.reports.keys()
        return self._expected <= kinds and self._invented.keys() <= kinds and any(burst.positions.values())

    def _starts_new_burst(self, address: str, report: Report, t: float) -> bool:
        burst = self._burst
        if burst is None:
            return False
        after_pause = t - self._heard_t >= QUIET_S
        if address[2:] not in _POSITION_KINDS:
            return after_pause and report.time_s is None
        if report.time_s is None or burst.time_s is None:
            return after_pause or address in burst.positions
        # A fast receiver that prints whole seconds moves on; a hung one repeats itself, which is no new fix.
        has_moved = burst.positions.get(address, report.position) != report.position
        return has_moved or _is_other_time(report.time_s, burst.time_s)

    def _end_burst(self) -> list[Epoch]:
        epochs = self._give_out()
        burst, self._burst = self._burst, None
        if burst is not None:
            self._note_estimates(burst)
            if self._eager:
                self._learn_cycle(frozenset(burst.reports))
        return epochs

    def _note_estimates(self, burst: _Burst) -> None:
        """A kind of sentence that owned up to an estimate still counts in the next epochs if lost or late."""
        reports = burst.reports
        if not self._invented and Quality.INVENTED not in map(_QUALITY_OF, reports.values()):
            return
        carried = {kind: left - 1 for kind, left in self._invented.items() if left and kind not in reports}
        owned_up = (kind for kind, report in reports.items() if report.quality is Quality.INVENTED)
        self._invented = carried | dict.fromkeys(owned_up, _INVENTED_CARRIES_EPOCHS)

    def _learn_cycle(self, kinds: frozenset[str]) -> None:
        """Expects what most recent cycles held, so neither a lost sentence nor an occasional one counts."""
        recent = self._recent_kinds
        recent.append(kinds)
        if kinds != self._expected:
            self._expected = frozenset(
                kind for kind in _PRECEDENCE if 2 * sum(kind in cycle for cycle in recent) > len(recent)
            )

    def _give_out(self) -> list[Epoch]:
        burst = self._burst
        if burst is None or burst.given_out:
            return []
        if not burst.positions:
            self._burst = None
            return []
        burst.given_out = True
        return [Epoch(burst.time_s, self._fix(burst) if self._is_satellite_fix(burst) else None)]

    def _is_satellite_fix(self, burst: _Burst) -> bool:
        all_agree = _AGREEING.issuperset(map(_QUALITY_OF, burst.counted().values()))
        return all_agree and self._invented.keys() <= burst.reports.keys()

    def _fix(self, burst: _Burst) -> Fix:
        whole = burst.merged()
        self._note_date(whole.day, burst.time_s)
        assert whole.position is not None
        utc = self._utc(burst.time_s)
        return Fix(
            burst.t,
            *whole.position,
            utc,
            whole.speed_ms,
            whole.course_deg,
            whole.hdop,
            whole.sigma_m,
            whole.satellites,
            burst.time_s,
        )

    def _note_date(self, day: datetime | None, time_s: float | None) -> None:
        if day is not None and time_s is not None:
            self._dated = (day, time_s)

    def _utc(self, time_s: float | None) -> datetime | None:
        """Carries the last date given over to epochs that have only a time, also across midnight."""
        if time_s is None or self._dated is None:
            return None
        day, dated_s = self._dated
        elapsed_s = seconds_apart(time_s, dated_s)
        if abs(elapsed_s) > _DATE_CARRIES_S:
            return None
        if days := round((dated_s + elapsed_s - time_s) / DAY_S):
            day += timedelta(days)
        self._dated = (day, time_s)
        return day + timedelta(seconds=time_s)


def _is_other_time(time_s: float | None, other_s: float | None) -> bool:
    return time_s is not None and other_s is not None and abs(time_s - other_s) > _SAME_TIME_S


def _rank(report: Report, is_combined: bool) -> tuple[int, bool]:
    return report.quality or 0, is_combined
