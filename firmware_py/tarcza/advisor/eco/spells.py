"""A plan as a driver sees it: spells of holding a speed, and spells of rolling."""

import math
from itertools import pairwise
from typing import NamedTuple

from tarcza._core import Run
from tarcza.advisor.eco.way import UNDER_LIMIT_MS, Way

# A speed counts as held after this long. Shorter bursts of power are the solver's fine trimming.
_LEAST_STEADY_S, _LEAST_POWER_S = 15.0, 1.5
# Braking only to lose time is advised from this much time, once it is more than the share by which a coast
# may be misjudged. A part of the speed is shed: too much would cost power to make up.
_LEAST_SHEDDING_S, _COASTING_DOUBT, _SHED_SHARE = 11.0, 0.15, 0.6


class Spell(NamedTuple):
    """One that `rolls` takes no power: it coasts, and from `braking_s` may brake for a limit or the stop."""

    rolls: bool
    start_m: float
    start_s: float
    end_s: float
    braking_s: float
    end_ms: float
    lowest_ms: float
    highest_ms: float


def spells_of(run: Run, way: Way, braking_ms2: float) -> list[Spell]:
    spells: list[Spell] = []
    was_steady = False
    for (at_m, from_ms, at_s, regime, work_j), (to_m, end_ms, to_s, _, later_j) in pairwise(run.changes()):
        is_steady = regime == "hold" and to_s - at_s >= _LEAST_STEADY_S
        pulls = regime in ("power", "hold") and later_j > work_j
        rolls = not pulls
        if rolls and is_steady:
            # Keeping to the limit on a descent is part of rolling, and needs no advice.
            rolls = end_ms >= way.ceiling_ms(to_m - 0.01, braking_ms2) - UNDER_LIMIT_MS
        if spells and to_s - at_s < _LEAST_POWER_S:
            rolls = spells[-1].rolls
        braking_s = at_s if regime == "brake" and at_s > 0 else to_s
        lowest_ms, highest_ms = (from_ms, end_ms) if from_ms < end_ms else (end_ms, from_ms)
        spell = Spell(rolls, at_m, at_s, to_s, braking_s, end_ms, lowest_ms, highest_ms)
        if spells and spells[-1].rolls == rolls and (rolls or not was_steady):
            spell = _joined(spells.pop(), spell)
        spells.append(spell)
        was_steady = is_steady
    return spells


def first_power_s(run: Run) -> float:
    for (_, _, at_s, regime, work_j), (_, _, to_s, _, later_j) in pairwise(run.changes()):
        if regime in ("power", "hold") and later_j > work_j and to_s - at_s >= _LEAST_POWER_S:
            return at_s
    return math.inf


def speed_to_shed_to(run: Run, way: Way, braking_ms2: float) -> float | None:
    """Where even coasting would be well early, the plan begins by braking, and this speed is advised."""
    (_, from_ms, _, regime, _), (to_m, end_ms, to_s, _, _), *_ = run.changes()
    if regime != "brake" or end_ms >= min(from_ms, way.ceiling_ms(to_m, braking_ms2) - UNDER_LIMIT_MS):
        return None
    rolling_s = min(run.arrival_s, first_power_s(run)) - to_s
    early_s = (1 - end_ms / from_ms) * rolling_s
    if early_s < max(_LEAST_SHEDDING_S, _COASTING_DOUBT * rolling_s):
        return None
    return from_ms - _SHED_SHARE * (from_ms - end_ms)


def _joined(first: Spell, second: Spell) -> Spell:
    return Spell(
        first.rolls,
        first.start_m,
        first.start_s,
        second.end_s,
        first.braking_s if first.braking_s < first.end_s else second.braking_s,
        second.end_ms,
        min(first.lowest_ms, second.lowest_ms),
        max(first.highest_ms, second.highest_ms),
    )
