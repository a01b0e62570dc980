"""The way to a stop as the planner sees it: true gradients, and limits that keep the supervision quiet."""

import bisect
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from tarcza._core import Run, Traction, lowest_of, plan_run
from tarcza.advisor.watch import PathWatch
from tarcza.domain.units import to_ms

Steps = list[tuple[float, float]]

# A driver keeps a little under a limit, so a plan that counted on the limit itself would run late.
UNDER_LIMIT_MS = to_ms(2)
# A plan ends its braking this long before the indication would begin.
_CLEAR_OF_INDICATION_S = 2.0
# The last metres to a buffer stop are always indicated. They are planned at the release speed.
_CREEP_MS = to_ms(15)
_SLOWEST_LIMIT_MS = to_ms(3)
# With more of the way than this outside the pack's data, a running time would be a guess.
_MOST_GAP_SHARE = 0.25
# Shorter stretches with no profile are rounding where two sources meet.
_LEVEL_WORTH_SAYING_M = 50.0
# A passing time is kept to within this, as hitting it exactly would change the advice at every post.
PASSING_TOLERANCE_S = 10.0
# However much time there is, no driver is asked to run slower than this.
_CRAWL_MS = to_ms(12)
SHORTEST_WAY_M = 1.0
J_PER_KWH = 3.6e6


class Way(NamedTuple):
    """`is_level` says that some of it has no true profile, and is planned as level."""

    start_m: float
    end_m: float
    gradients: Steps
    limits: Steps
    falls: Steps
    is_level: bool

    def limit_ms(self, along_m: float) -> float:
        return self.limits[max(0, bisect.bisect_right(self.limits, (along_m, math.inf)) - 1)][1]

    def targets(self, after_m: float) -> Steps:
        """(place, speed) of each fall of the limit, and of the stop."""
        return [*self.falls[bisect.bisect_right(self.falls, (after_m, math.inf)) :], (self.end_m, 0.0)]

    def ceiling_ms(self, along_m: float, braking_ms2: float) -> float:
        """The limit there, or the speed from which the train can just brake for what follows."""
        curves = (ms**2 + 2 * braking_ms2 * max(0.0, at_m - along_m) for at_m, ms in self.targets(along_m))
        return min(self.limit_ms(along_m), math.sqrt(min(curves)))

    def plan(
        self, traction: Traction, speed_ms: float, seconds: float, passing: Sequence[tuple[float, float]] = ()
    ) -> Run:
        """The run that stops at the end in `seconds`, and keeps the (place, seconds) passing times."""

        def solve(times: Steps) -> Run:
            return plan_run(
                traction, self.gradients, self.limits, self.start_m, speed_ms, 0, times, _CRAWL_MS
            )

        run = solve([(self.end_m, seconds)])
        free, kept, last_m = [], [], self.start_m
        for at_m, due_s in passing:
            if last_m + SHORTEST_WAY_M < at_m < self.end_m - SHORTEST_WAY_M:
                last_m, passed_s = at_m, run.at(at_m)[1]
                free.append((at_m, passed_s))
                kept.append(
                    (at_m, min(max(passed_s, due_s - PASSING_TOLERANCE_S), due_s + PASSING_TOLERANCE_S))
                )
        return run if kept == free or seconds <= run.fastest_s else solve([*kept, (self.end_m, seconds)])


def way_ahead(watch: PathWatch, braking_ms2: float, start_m: float, end_m: float) -> Way | None:
    """None where too little is known of it, or a limit bars it."""
    end_m = end_m if watch.stop_m is None else min(end_m, watch.stop_m)
    gaps = [(max(low, start_m), min(high, end_m)) for low, high in watch.profile.gaps]
    gaps = [(low, high) for low, high in gaps if low < high]
    length_m = end_m - start_m
    if length_m < SHORTEST_WAY_M or sum(high - low for low, high in gaps) > _MOST_GAP_SHARE * length_m:
        return None
    ceiling = stretches_of([(at_m, speed_ms) for at_m, speed_ms, _ in watch.ceiling_steps])
    bound_m = watch.uncertainty_m
    limits = [(low - bound_m, high + bound_m, speed_ms) for low, high, speed_ms in ceiling]
    limits = [stretch for stretch in limits if stretch[1] > start_m and stretch[0] < end_m]
    if min(speed_ms for _, _, speed_ms in limits) < _SLOWEST_LIMIT_MS:
        return None
    limits += [(low, high, _lowest_on(ceiling, low - 2, high + 2)) for low, high in gaps]
    limits += _approaches(watch, ceiling, braking_ms2, start_m, end_m)
    steps = [(at_m, speed_ms - UNDER_LIMIT_MS) for at_m, speed_ms, _ in lowest_of(limits) if at_m < end_m]
    gradients, is_level = true_gradients(watch, start_m, end_m)
    falls = [step for (_, before_ms), step in pairwise(steps) if step[1] < before_ms]
    return Way(start_m, end_m, gradients, steps, falls, is_level)


def true_gradients(watch: PathWatch, start_m: float, end_m: float) -> tuple[Steps, bool]:
    """Those under the train on this stretch, and whether some of it is level only for want of a profile."""
    slopes = watch.profile.true_slopes
    first, stop = (
        bisect.bisect_right(slopes, at_m, key=lambda slope: slope.start_m)
        for at_m in (start_m - watch.train.length_m, end_m)
    )
    slopes = slopes[max(0, first - 1) : stop]
    origins = stretches_of([(slope.start_m, slope.origin != "profile") for slope in slopes])
    unknown_m = sum(max(0, min(high, end_m) - max(low, start_m)) * unknown for low, high, unknown in origins)
    return [(slope.start_m, slope.permille) for slope in slopes], unknown_m > _LEVEL_WORTH_SAYING_M


def stretches_of(steps: Steps) -> list[tuple[float, float, float]]:
    ends_m = [at_m for at_m, _ in steps[1:]] + [math.inf]
    return [(at_m, end_m, value) for (at_m, value), end_m in zip(steps, ends_m, strict=False)]


def _lowest_on(ceiling: list[tuple[float, float, float]], from_m: float, to_m: float) -> float:
    lowest_ms = min(speed_ms for low, high, speed_ms in ceiling if high > from_m and low < to_m)
    return max(lowest_ms, _SLOWEST_LIMIT_MS)


def _approaches(
    watch: PathWatch,
    ceiling: list[tuple[float, float, float]],
    braking_ms2: float,
    start_m: float,
    end_m: float,
) -> Iterator[tuple[float, float, float]]:
    """Each lower limit, begun so early that even braking for it stays under the indication."""
    starts_m = [low for low, _, _ in ceiling]
    for points in watch.quiet_approaches(start_m, end_m):
        settled_m, target_ms = points[-1]
        if target_ms**2 > 2 * braking_ms2 * max(0.0, end_m - points[0][0]) + 1:
            continue
        index = bisect.bisect_right(starts_m, max(settled_m, start_m))
        until_m = next((low for low, _, speed_ms in ceiling[index:] if speed_ms <= target_ms), math.inf)
        target_ms = max(target_ms, _CREEP_MS) if target_ms < _SLOWEST_LIMIT_MS else target_ms
        from_m = math.inf
        for at_m, speed_ms in points:
            # A train cannot be faster than the limit there, nor than it can brake from for the stop.
            most_ms = ceiling[max(0, bisect.bisect_right(starts_m, at_m) - 1)][2]
            most_ms = min(most_ms, math.sqrt(2 * braking_ms2 * max(0.0, end_m - at_m)))
            if target_ms <= speed_ms <= most_ms + UNDER_LIMIT_MS:
                braking_m = (speed_ms**2 - target_ms**2) / (2 * braking_ms2)
                from_m = min(from_m, at_m - _CLEAR_OF_INDICATION_S * speed_ms + braking_m)
        if from_m < until_m:
            yield from_m, until_m, target_ms
