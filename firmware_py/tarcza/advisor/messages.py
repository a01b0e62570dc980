"""The `state` and `ahead` messages of docs/programmers/mqtt.md. Here SI units become km/h and line km."""

import bisect
import math
import operator
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from tarcza._core import ahead_by, iso_utc, rounded, rounded_kmh
from tarcza.advisor.situation import Situation
from tarcza.advisor.watch import PathWatch
from tarcza.domain.advice import Limit, PositionQuality, Status
from tarcza.domain.railway import Direction, Track

AHEAD_RANGE_M = 32_000.0
STANDING_MS = 0.3
Message = dict[str, Any]
# Messages hold plain text, and an enum is slow to give it.
WORDS = {member: member.value for kind in (Status, PositionQuality, Direction) for member in kind}
_START_OF = operator.attrgetter("start_m")
# A `state` that knows nothing. Filling in a copy is several times cheaper than building one.
BLANK_STATE: Message = {
    **dict.fromkeys(("t", "utc", "position", "line", "km", "direction", "track")),
    **dict.fromkeys(("uncertainty_m", "km_error_m", "candidates", "diverted", "gnss", "odometry")),
    "speed_kmh": None,
    "standing": False,
    **dict.fromkeys(("limit_kmh", "permitted_kmh", "status", "no_advice_reason")),
    "cannot_brake": False,
    "target": None,
}


def utc_text(utc: datetime | None) -> str | None:
    return None if utc is None else iso_utc(utc)


def state_message(situation: Situation, track: Track | None, blank: Message = BLANK_STATE) -> Message:
    """`blank` may bring more fields."""
    location, watch, state = situation.location, situation.watch, blank.copy()
    speed_ms, candidates = location.speed_ms, location.candidates
    state["t"] = rounded(situation.t, 1000.0)
    if situation.utc is not None:
        state["utc"] = iso_utc(situation.utc)
    state["position"], state["status"] = WORDS[location.quality], WORDS[situation.status]
    state["candidates"], state["diverted"] = len(candidates), location.diverted
    state["gnss"], state["odometry"] = location.gnss, location.odometry
    if candidates:
        likeliest = candidates[0]
        span = likeliest.path.span_at(likeliest.front_m)
        state["line"] = span.line.id
        state["km"] = km = rounded(span.km_at(likeliest.front_m), 10_000.0)
        if location.direction_known:
            state["direction"] = WORDS[span.direction]
        state["track"] = track = track or span.track
        if track is None and watch is not None and watch.path is likeliest.path:
            state["track"] = watch.track_at(likeliest.front_m)
        state["uncertainty_m"] = math.ceil(likeliest.uncertainty_m * 10.0) / 10
        state["km_error_m"] = rounded(span.line.km_bound_m(km), 10.0)
    if speed_ms is not None:
        state["speed_kmh"], state["standing"] = rounded_kmh(speed_ms), speed_ms < STANDING_MS
    if watch is None:
        state["no_advice_reason"] = situation.no_advice_reason
    else:
        state["limit_kmh"] = rounded_kmh(situation.limit_ms)
        state["permitted_kmh"] = rounded_kmh(situation.permitted_ms)
        state["cannot_brake"], state["target"] = watch.core.cannot_brake, _target(watch, speed_ms or 0.0)
    return state


def ahead_message(situation: Situation) -> Message:
    watch = situation.watch
    if watch is None:
        empty: Message = {name: [] for name in ("limits", "gaps", "gradients", "posts", "notices")}
        return {"t": round(situation.t, 3), **empty, "indication_m": None}
    front_m, to_indication_m = watch.front_m, watch.core.to_indication_m
    end_m = min(front_m + AHEAD_RANGE_M, watch.path.length_m)
    return {
        "t": round(situation.t, 3),
        "limits": list(_limits_ahead(watch, end_m)),
        "gaps": [
            _stretch(front_m, gap[0], min(gap[1], front_m + AHEAD_RANGE_M))
            for gap in watch.profile.gaps
            if gap[1] > front_m and gap[0] <= end_m
        ],
        "gradients": _gradients_ahead(watch, end_m),
        "posts": [
            {"distance_m": round(along_m - front_m), "name": post.name, "kind": post.kind}
            for along_m, post in watch.profile.posts
            if front_m <= along_m <= end_m
        ],
        "notices": [
            _stretch(front_m, notice.start_m, notice.end_m)
            | {
                "kind": notice.kind,
                "name": notice.name,
                "speed_kmh": notice.speed_kmh,
                "details": notice.details,
            }
            for notice in watch.notices
        ],
        "indication_m": round(to_indication_m) if 0 <= to_indication_m < math.inf else None,
    }


def _target(watch: PathWatch, speed_ms: float) -> Message | None:
    core, front_m = watch.core, watch.front_m
    limit = watch.limit(core.target_limit)
    if limit is None:
        return None
    to_permitted_m = core.to_permitted_m
    is_closing = to_permitted_m < math.inf and speed_ms >= STANDING_MS
    return {
        "kind": limit.kind,
        "speed_kmh": limit.speed_kmh,
        "distance_m": ahead_by(core.target_m - front_m),
        "id": limit.id,
        "reason": limit.reason,
        "mark": limit.mark,
        "seconds_to_brake": ahead_by(to_permitted_m / speed_ms) if is_closing else None,
        "braking_ends_m": ahead_by(core.target_settled_m - front_m),
        "active": core.target_status > 0,
    }


def _stretch(front_m: float, start_m: float, end_m: float) -> Message:
    return {"start_m": round(max(0.0, start_m - front_m)), "end_m": round(max(0.0, end_m - front_m))}


def _limits_ahead(watch: PathWatch, end_m: float) -> Iterator[Message]:
    front_m, steps, stop_m = watch.front_m, watch.speed_steps, watch.stop_m
    if (arrival_m := watch.arrival_m) is not None and front_m <= arrival_m:
        stop_m = arrival_m if stop_m is None else min(stop_m, arrival_m)
    last_m = end_m if stop_m is None else min(end_m, stop_m)
    pending: Message | None = None
    for index in range(bisect.bisect_right(steps, (front_m, math.inf)) - 1, len(steps)):
        start_m, _, limit_index = steps[index]
        limit = watch.limit(limit_index)
        if start_m >= last_m or limit is None:
            break
        step_end_m = min(steps[index + 1][0], last_m) if index + 1 < len(steps) else last_m
        fields = _limit_fields(limit)
        if pending is not None and fields.items() <= pending.items():
            pending["end_m"] = _stretch(front_m, start_m, step_end_m)["end_m"]
            continue
        if pending is not None:
            yield pending
        pending = _stretch(front_m, start_m, step_end_m) | fields
    if pending is not None:
        yield pending
    if stop_m is not None and stop_m <= front_m + AHEAD_RANGE_M:
        stop = Limit(stop_m, front_m + AHEAD_RANGE_M, 0.0, "end_of_route")
        yield _stretch(front_m, stop.start_m, stop.end_m) | _limit_fields(stop)


def _limit_fields(limit: Limit) -> Message:
    return {
        "speed_kmh": limit.speed_kmh,
        "kind": limit.kind,
        "id": limit.id,
        "reason": limit.reason,
        "mark": limit.mark,
    }


def _gradients_ahead(watch: PathWatch, end_m: float) -> list[Message]:
    slopes, front_m = watch.profile.slopes, watch.front_m
    first = max(0, bisect.bisect_right(slopes, front_m, key=_START_OF) - 1)
    slopes = slopes[first : bisect.bisect_left(slopes, end_m, key=_START_OF)]
    edges_m = [round(at_m - front_m) if at_m > front_m else 0 for at_m in (*map(_START_OF, slopes), end_m)]
    return [
        {"start_m": from_m, "end_m": to_m, "permille": _tenths(slope.permille), "origin": slope.origin}
        for slope, from_m, to_m in zip(slopes, edges_m, edges_m[1:], strict=False)
    ]


def _tenths(value: float) -> float:
    """Most gradients are given in tenths, and need not go through round's decimal text."""
    return value if rounded(value, 10.0) == value else round(value, 1)
