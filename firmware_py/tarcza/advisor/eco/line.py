"""The one line that the driver reads. Each plan differs a little from the last; the line changes seldom."""

import math
from typing import Literal, NamedTuple

from tarcza.advisor.eco.spells import Spell
from tarcza.advisor.eco.way import UNDER_LIMIT_MS, Way
from tarcza.domain.units import to_kmh, to_ms

Regime = Literal["hold", "coast", "brake", "full"]

# Advice comes this long before it is due: about what a driver takes to act, and the brakes to bite.
LEAD_S, _BRAKE_LEAD_S = 3.5, 4.5
# Braking is advised until it has brought the train so far under the curve that this share would do.
_BRAKING_DONE_SHARE = 0.4
# Coasting is worth advising if it lasts this long, and lets the speed move this far.
_LEAST_COAST_S, _LEAST_COAST_MS = 4.0, to_ms(8)
_SLIGHT_COAST_MS, _SHORT_HOLD_S = to_ms(20), 120.0
_ARRIVING_M = 60.0
_GAINING_S = 2.5
# Power that is advised after coasting stays advised for this long, unless its speed is reached.
_LEAST_POWER_S = 8.0
_SHED_WITHIN_KMH, _SHED_AGAIN_S = 2.0, 30.0
# The top permitted speed is advised from this delay, and until the reserve is as much again.
_LATE_S = 3.0
_SPEED_STEP_KMH = 5
# The speed on show stays while it is no further below and above the plan's than this.
_SPEED_KEPT_KMH = (-5.0, 7.5)
# Nor does it matter to a train that is this much slower than both.
_SPEED_NEAR_KMH = 8.0
_COAST_NOTICE_S, _COAST_NOTICE_M, _LEAST_NOTICE_S = 45.0, 1500.0, 15.0


class Line(NamedTuple):
    regime: Regime
    speed_kmh: int | None = None
    coast_in_m: int | None = None


class Moment(NamedTuple):
    """`plan_s` is the plan's time at the train's place. The two speeds in km/h are the supervision's."""

    t: float
    front_m: float
    speed_ms: float
    accel_ms2: float
    plan_s: float
    limit_kmh: float
    permitted_kmh: float


class Outlook(NamedTuple):
    """What the last plan found. `delay_s` is that of the fastest run, so below 0 it is the reserve.

    `coasts_on` says that a coasting train loses too little time to be told to take power.
    """

    spells: list[Spell]
    delay_s: float
    coasts_on: bool
    shed_to_ms: float | None


class LineKeeper:
    def __init__(self, braking_ms2: float) -> None:
        self.line: Line | None = None
        self._braking_ms2 = braking_ms2
        self._coasted_t = self._braked_t = -math.inf
        # The place and speed that braking was last advised for.
        self._target: tuple[float, float] | None = None

    def shows(self, regime: Regime) -> bool:
        return self.line is not None and self.line.regime == regime

    def choose(self, way: Way, outlook: Outlook, now: Moment) -> Line | None:
        most_kmh = self._most_kmh(way, now)
        target = self._braking_target(way, now)
        if target is not None:
            self._target = target
            self.line = Line("brake", min(most_kmh, _limit_kmh(target[1])))
        elif (
            self.shows("coast") and outlook.shed_to_ms is not None and now.t > self._braked_t + _SHED_AGAIN_S
        ):
            lower_kmh = min(_rounded(to_kmh(outlook.shed_to_ms)), most_kmh)
            self.line = (
                Line("brake", lower_kmh)
                if lower_kmh < to_kmh(now.speed_ms) - _SHED_WITHIN_KMH
                else Line("coast")
            )
            self._target = None
        elif self.line is not None and self.shows("brake") and self._target is None:
            # Braking to lose time goes on until the speed is reached.
            is_done = to_kmh(now.speed_ms) <= (self.line.speed_kmh or 0) + _SHED_WITHIN_KMH
            self.line = Line("coast") if is_done else self.line
        elif self.shows("coast") and outlook.coasts_on:
            self.line = Line("coast")
        elif outlook.delay_s > (-_LATE_S if self.shows("full") else _LATE_S):
            self.line = Line("full" if most_kmh >= round(now.limit_kmh) else "hold", most_kmh)
        elif not self._is_picking_up(now, most_kmh):
            self.line = self._from_plan(outlook.spells, now, most_kmh)
        self._coasted_t = now.t if self.shows("coast") else self._coasted_t
        self._braked_t = now.t if self.shows("brake") else self._braked_t
        return self.line

    def _is_picking_up(self, now: Moment, most_kmh: int) -> bool:
        shown_kmh = self.line.speed_kmh if self.line is not None and self.shows("hold") else None
        is_fresh = now.t < self._coasted_t + _LEAST_POWER_S
        return is_fresh and shown_kmh is not None and to_kmh(now.speed_ms) < shown_kmh <= most_kmh

    def _most_kmh(self, way: Way, now: Moment) -> int:
        """A train that has slowed for a limit is not told to speed up again before it."""
        most_ms = way.limit_ms(now.front_m)
        if self._target is not None and self._target[1] > 0 and now.front_m < self._target[0]:
            most_ms = min(most_ms, self._target[1])
        most_kmh = min(_limit_kmh(most_ms), round(now.limit_kmh))
        if now.permitted_kmh < most_kmh - 0.5:
            return _SPEED_STEP_KMH * math.floor(now.permitted_kmh / _SPEED_STEP_KMH)
        return most_kmh

    def _braking_target(self, way: Way, now: Moment) -> tuple[float, float] | None:
        """The lowest of the limits ahead, and the stop, that it is time to brake for."""
        advised_ms = self._target[1] if self._target is not None and self.shows("brake") else None
        if advised_ms == 0 and way.end_m - now.front_m < _ARRIVING_M:
            return self._target
        speed_ms, gain_ms = now.speed_ms, max(0.0, now.accel_ms2) * LEAD_S
        then_ms = max(speed_ms, min(speed_ms + gain_ms, way.limit_ms(now.front_m)))
        due = None
        for at_m, target_ms in way.targets(now.front_m):
            room_m = at_m - now.front_m - _BRAKE_LEAD_S * speed_ms
            if then_ms**2 < 2 * (self._braking_ms2 * _BRAKING_DONE_SHARE) * room_m:
                # Even a stop here or beyond needs no braking yet.
                break
            braking_ms2 = self._braking_ms2 * (_BRAKING_DONE_SHARE if target_ms == advised_ms else 1)
            is_too_fast = speed_ms > target_ms + (UNDER_LIMIT_MS if target_ms else 0)
            is_due = is_too_fast and then_ms**2 - target_ms**2 >= 2 * braking_ms2 * room_m
            if is_due and (due is None or target_ms < due[1]):
                due = (at_m, target_ms)
        return due

    def _from_plan(self, spells: list[Spell], now: Moment, most_kmh: int) -> Line:
        due_s = now.plan_s + LEAD_S
        present = next((spell for spell in spells if spell.end_s > now.plan_s), spells[-1])
        if self.shows("hold") and now.speed_ms + now.accel_ms2 * _GAINING_S < present.end_ms - UNDER_LIMIT_MS:
            # A train that gathers speed more slowly than planned must not coast before it has it.
            due_s = now.plan_s
        spell, *later = [spell for spell in spells if spell.end_s > due_s] or spells[-1:]
        is_rolling = self.shows("coast") or self.shows("brake")
        if not is_rolling:
            spell, *later = _with_one_coast([spell, *later], now)
        if spell.rolls and (not later or is_rolling or _is_worth_coasting(spell, now.plan_s)):
            return Line("coast")
        if spell.rolls and later:
            # Too slight a coast to speak of. One that is really braking keeps the speed that the train has.
            is_braking = spell.braking_s < spell.end_s
            spell, later = (
                (spell._replace(end_ms=spell.highest_ms), []) if is_braking else (later[0], later[1:])
            )
        speed_kmh = self._speed_to_show(spell.end_ms, now, most_kmh)
        return Line("hold", speed_kmh, self._coast_in_m(later, now, speed_kmh))

    def _speed_to_show(self, planned_ms: float, now: Moment, most_kmh: int) -> int:
        """A round figure. A plan at the limit runs a little under it, and shows the limit."""
        wanted_kmh = min(to_kmh(planned_ms + UNDER_LIMIT_MS), most_kmh)
        shown_kmh = self.line.speed_kmh if self.line is not None and self.shows("hold") else None
        if shown_kmh and shown_kmh <= most_kmh:
            is_far = to_kmh(now.speed_ms) < min(shown_kmh, wanted_kmh) - _SPEED_NEAR_KMH
            if is_far or _SPEED_KEPT_KMH[0] < shown_kmh - wanted_kmh < _SPEED_KEPT_KMH[1]:
                return shown_kmh
        return min(most_kmh, _rounded(wanted_kmh))

    def _coast_in_m(self, later: list[Spell], now: Moment, speed_kmh: int) -> int | None:
        """Only for a train that is at its speed, as the notice takes the speed's place."""
        if not later or not later[0].rolls or not _is_worth_coasting(later[0], later[0].start_s):
            return None
        in_s, in_m = later[0].start_s - now.plan_s, later[0].start_m - now.front_m
        if self.line is not None and self.line.coast_in_m is not None:
            is_due = in_s <= 2 * _COAST_NOTICE_S
        else:
            is_at_speed = abs(to_kmh(now.speed_ms) - speed_kmh) <= _SPEED_STEP_KMH
            is_due = is_at_speed and _LEAST_NOTICE_S <= in_s <= _COAST_NOTICE_S and in_m <= _COAST_NOTICE_M
        return max(100, 100 * round(in_m / 100)) if is_due else None


def _with_one_coast(spells: list[Spell], now: Moment) -> list[Spell]:
    """A train a little too fast is planned to coast, hold and coast again. It may as well hold first."""
    if len(spells) < 3 or [spell.rolls for spell in spells[:3]] != [True, False, True]:
        return spells
    first, held, last = spells[:3]
    held_s = held.end_s - held.start_s
    is_slight = first.braking_s == first.end_s and first.highest_ms - first.lowest_ms <= _SLIGHT_COAST_MS
    if not is_slight or held_s > _SHORT_HOLD_S or held.end_ms > now.speed_ms:
        return spells
    coast = last._replace(start_m=now.front_m + held_s * now.speed_ms, start_s=now.plan_s + held_s)
    hold = held._replace(end_s=coast.start_s, end_ms=now.speed_ms - UNDER_LIMIT_MS)
    return [*([hold] if held_s > LEAD_S else []), coast, *spells[3:]]


def _is_worth_coasting(spell: Spell, from_s: float) -> bool:
    lasts_s = spell.braking_s - max(from_s + LEAD_S, spell.start_s)
    return lasts_s >= _LEAST_COAST_S and spell.highest_ms - spell.lowest_ms >= _LEAST_COAST_MS


def _rounded(speed_kmh: float) -> int:
    return max(1, round(speed_kmh / _SPEED_STEP_KMH)) * _SPEED_STEP_KMH


def _limit_kmh(planned_ms: float) -> int:
    return round(to_kmh(planned_ms + UNDER_LIMIT_MS)) if planned_ms else 0
