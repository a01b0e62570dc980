"""PODO and VBW sentences as samples. What the counts mean is for the positioning to decide."""

import re

from tarcza.domain.samples import WheelPulses, WheelSpeed
from tarcza.sensors.nmea import MAX_SPEED_MS, MS_PER_KNOT, read_fields

_PODO = re.compile(r"PODO,(\d{1,15}),(\d{1,10})(?:,([FR]?)(?:,.*)?)?")
_FORWARD = {"F": True, "R": False}
_COUNT_WRAP = 2**32


def read_podo(body: str, t: float) -> WheelPulses:
    """Raises ValueError for a malformed sentence."""
    found = _PODO.fullmatch(body)
    if found is None or (count := int(found[2])) >= _COUNT_WRAP:
        raise ValueError(body)
    return WheelPulses(t, int(found[1]), count, _FORWARD.get(found[3]))


def read_vbw(body: str, t: float) -> WheelSpeed | None:
    """None where the sensor marks its ground speed as invalid. Raises ValueError if malformed."""
    fields = read_fields(body, fewest=6)
    if fields["data_validity_grnd_spd"] != "A":
        return None
    speed_ms = float(fields["lon_grnd_spd"]) * MS_PER_KNOT
    if not abs(speed_ms) <= MAX_SPEED_MS:
        raise ValueError(body)
    return WheelSpeed(t, speed_ms)
