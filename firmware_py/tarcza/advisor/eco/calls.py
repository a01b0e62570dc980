"""A journey's calls laid along a path, and which of them the train is at or running to."""

import math
from dataclasses import dataclass
from itertools import pairwise

from tarcza.advisor.path import Path
from tarcza.domain.timetable import Call, Journey

# A call's km is the station's axis, and platforms lie up to this far from it. Half the train is added.
_STATION_REACH_M = 300.0
_STANDING_MS, _MOVING_OFF_MS = 0.3, 1.5
_NOWHERE = (0.0, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Placed:
    """Times are seconds from the journey's midnight. A stop with none gets them by its distance."""

    index: int
    call: Call
    at_m: float
    arrival_s: float | None
    departure_s: float | None


def place_calls(journey: Journey, path: Path) -> list[Placed]:
    """Those on this path, which is none unless it follows the journey's route."""
    if path.route != journey.route:
        return []
    found = [(i, call, _place_of(call, journey, path)) for i, call in enumerate(journey.calls)]
    placed = [
        Placed(index, call, at_m, call.time_s, call.time_s if call.departure_s is None else call.departure_s)
        for index, call, at_m in found
        if at_m is not None
    ]
    timed = [(number, one) for number, one in enumerate(placed) if one.arrival_s is not None]
    for (first, before), (last, after) in pairwise(timed):
        left_s, due_s = before.departure_s or 0, after.arrival_s or 0
        for number, one in enumerate(placed[first + 1 : last], first + 1):
            if one.call.stops:
                share = (one.at_m - before.at_m) / max(1.0, after.at_m - before.at_m)
                seconds = left_s + share * (due_s - left_s)
                placed[number] = Placed(one.index, one.call, one.at_m, seconds, seconds)
    return placed


def _place_of(call: Call, journey: Journey, path: Path) -> float | None:
    """A stop where the train reverses is on the path that arrives, and on the one that leaves."""
    legs, places = journey.route.legs, [(call.leg, call.line, call.km)]
    for turn in (call.leg, call.leg + 1):
        if 0 < turn < len(legs) and legs[turn].reverses:
            sides = [
                (turn - 1, legs[turn - 1].line, legs[turn - 1].km_to),
                (turn, legs[turn].line, legs[turn].km_from),
            ]
            if abs(sides[call.leg - turn + 1][2] - call.km) < _STATION_REACH_M / 1000:
                places += sides
    return next((at_m for place in places if (at_m := path.place_of(*place)) is not None), None)


def passing_times(
    placed: list[Placed], from_m: float, to_m: float, now_s: float
) -> list[tuple[float, float]]:
    """(place, seconds from now) for the timed posts that are passed between two places."""
    return [
        (one.at_m, one.arrival_s - now_s)
        for one in placed
        if from_m < one.at_m < to_m and not one.call.stops and one.arrival_s is not None
    ]


class CallTracker:
    """`stop` is the booked stop that the train stands at or runs to; `call` is the next call's index."""

    def __init__(self, journey: Journey) -> None:
        self.journey = journey
        self.placed: list[Placed] = []
        self.stops: list[Placed] = []
        self.stops_by_index: dict[int | None, Placed] = {}
        self.stop: Placed | None = None
        self.at_stop = False
        self.call = 0
        self.stop_index = next((index for index, call in enumerate(journey.calls) if call.stops), None)
        self._path: Path | None = None
        self._served: int | None = None
        # In the open, nothing changes until the front comes to a post or near a stop: (reach, from, to).
        self._open_m = _NOWHERE

    def lay_on(self, path: Path) -> bool:
        """Returns whether the path is a new one."""
        if path is self._path:
            return False
        self._path, self.placed = path, place_calls(self.journey, path)
        self.stops = [one for one in self.placed if one.call.stops]
        self.stops_by_index, self._open_m = {one.index: one for one in self.stops}, _NOWHERE
        return True

    def follow(self, front_m: float, speed_ms: float, train_length_m: float) -> None:
        reach_m = _STATION_REACH_M + train_length_m / 2
        if reach_m == self._open_m[0] and self._open_m[1] <= front_m < self._open_m[2]:
            return
        nearest = min(self.stops, key=lambda one: abs(one.at_m - front_m), default=None)
        near = nearest if nearest is not None and abs(nearest.at_m - front_m) <= reach_m else None
        self.at_stop = near is not None and speed_ms < (_MOVING_OFF_MS if self.at_stop else _STANDING_MS)
        if near is not None and self.at_stop:
            self.stop, self._served, self.call = near, near.index, near.index
        elif near is not None and near.index == self.stop_index != self._served and front_m > near.at_m:
            # Past the axis, and it may yet stop.
            self.stop, self.call = near, near.index
        else:
            done = near.index if near is not None and near.index == self._served else -1
            ahead = [one for one in self.placed if one.at_m > front_m and one.index > done]
            self.stop = next((one for one in ahead if one.call.stops), None)
            self.call = (
                ahead[0].index if ahead else min(self.placed[-1].index + 1, len(self.journey.calls) - 1)
            )
        later = range(self.placed[-1].index + 1, len(self.journey.calls))
        off_path = next((index for index in later if self.journey.calls[index].stops), None)
        self.stop_index = off_path if self.stop is None else self.stop.index
        edges_m = (
            one.at_m - (reach_m + 1 if one.call.stops else 0) for one in self.placed if one.at_m > front_m
        )
        self._open_m = _NOWHERE if near else (reach_m, front_m, min(edges_m, default=math.inf))

    def stop_before(self, stop: Placed) -> Placed | None:
        return next((one for one in reversed(self.stops) if one.index < stop.index), None)
