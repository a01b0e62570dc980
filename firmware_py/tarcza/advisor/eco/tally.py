"""What the journey report needs to know: when each call was made, and how the run to each stop went."""

import functools
from typing import Any

from tarcza._core import Traction
from tarcza.advisor.eco.calls import CallTracker, Placed
from tarcza.advisor.eco.review import Sample, review
from tarcza.advisor.watch import PathWatch
from tarcza.domain.timetable import DAY_S, clock_text

# Noise in the speed counts as traction, so speeds are taken this far apart, or when they have clearly moved.
_SAMPLE_S, _SAMPLE_CHANGE_MS = 10.0, 2.0
_MOST_SAMPLES = 5000
# A run with a longer break in its record is not reviewed, and a call made in one has no time.
_LONGEST_BREAK_S = 20.0
# The journal keeps about one state a second, so each call stays in the state for a while.
_SHOWN_S = 15.0


@functools.lru_cache(maxsize=4)
def wall_clock(seconds: float | None) -> str | None:
    return None if seconds is None else clock_text(round(seconds) % DAY_S)


class Tally:
    def __init__(self) -> None:
        self._made: list[tuple[float, dict[str, Any]]] = []
        self._stood_at: Placed | None = None
        self._call: int | None = None
        self._seen_s = 0.0
        # Since the stop with this index. Their places are measured from it, as the path may be replaced.
        self._origin: int | None = None
        self._samples: list[Sample] = []

    def made(self) -> list[dict[str, Any]]:
        return [call for _, call in self._made]

    def follow(
        self, now: Sample, calls: CallTracker, watch: PathWatch | None, traction: Traction | None
    ) -> list[Sample]:
        """Returns the run that has just been reviewed, if any. That needs a `watch` and a `traction`."""
        samples: list[Sample] = []
        if self._made:
            self._made = [made for made in self._made if 0 <= now.seconds - made[0] < _SHOWN_S]
        here = calls.stop if calls.at_stop else None
        origin = calls.stops_by_index.get(self._origin)
        if self._call is None or not 0 <= now.seconds - self._seen_s <= _LONGEST_BREAK_S:
            self._origin = None
        else:
            self._sample(now, origin, here is not None)
            arrival = self._note_calls(now.seconds, self._call, here, calls)
            if arrival and origin and origin.index < arrival["call"] and watch and traction:
                samples = [sample._replace(at_m=origin.at_m + sample.at_m) for sample in self._samples]
                arrival.update(review(samples, watch, traction))
        if here is not None:
            self._origin, self._samples = here.index, [now._replace(at_m=now.at_m - here.at_m)]
        self._stood_at, self._call, self._seen_s = here, calls.call, now.seconds
        return samples

    def _sample(self, now: Sample, origin: Placed | None, is_last: bool) -> None:
        if origin is None or len(self._samples) > _MOST_SAMPLES:
            self._origin = None
            return
        last = self._samples[-1]
        has_moved = abs(now.speed_ms - last.speed_ms) >= _SAMPLE_CHANGE_MS
        if is_last or has_moved or now.seconds - last.seconds >= _SAMPLE_S:
            self._samples.append(now._replace(at_m=now.at_m - origin.at_m))

    def _note_calls(
        self, now_s: float, was_next: int, here: Placed | None, calls: CallTracker
    ) -> dict[str, Any] | None:
        """Returns the entry of an arrival."""
        if self._stood_at is not None:
            if here is None:
                self._note(now_s, self._stood_at, "departure", self._stood_at.call.departure_s)
            return None
        for one in calls.placed if calls.call != was_next else ():
            if was_next <= one.index < calls.call:
                self._note(now_s, one, "pass", one.call.time_s)
        return (
            None if here is None or here.index == 0 else self._note(now_s, here, "arrival", here.call.time_s)
        )

    def _note(self, now_s: float, placed: Placed, event: str, booked_s: int | None) -> dict[str, Any] | None:
        if booked_s is None:
            return None
        call = {"call": placed.index, "name": placed.call.name, "event": event}
        call |= {"booked": wall_clock(booked_s), "delay_s": round(now_s - booked_s)}
        self._made.append((now_s, call))
        return call
