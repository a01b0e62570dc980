"""Whether `tarcza fleet serve` runs. Without it, a queued file that has lost chunks waits for ever."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass

from tarcza.depot.fleet.ground import SERVING_TOPIC, Ground
from tarcza.depot.fleet.reports import read_report
from tarcza.domain.records import to_plain

ANNOUNCE_EVERY_S = 30.0
NOT_SERVED = "`tarcza fleet serve` is not running, so a transfer that stalls needs a new push"
# Three announcements, and as much again for a clock that is wrong.
_STOPPED_AFTER_S = 6 * ANNOUNCE_EVERY_S


@dataclass(frozen=True, slots=True)
class _Announcement:
    unix_s: float
    units: tuple[str, ...] = ()


def announce(ground: Ground, units: Sequence[str]) -> None:
    """No `units` means all."""
    ground.send(
        SERVING_TOPIC, json.dumps(to_plain(_Announcement(time.time(), tuple(units)))).encode(), retain=True
    )


def is_served(ground: Ground, unit: str) -> bool:
    last = read_report(_Announcement, ground.latest(SERVING_TOPIC))
    if last is None or time.time() - last.unix_s > _STOPPED_AFTER_S:
        return False
    return not last.units or unit in last.units
