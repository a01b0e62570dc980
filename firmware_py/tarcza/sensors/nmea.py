"""What one GNSS sentence says, checked field by field.

pynmea2's attributes give the raw text of a field that cannot be converted, and 0.0 for an absent latitude.
So it only names the fields, and their conversion is checked here.
"""

import enum
import functools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, time

import pynmea2
from pynmea2 import nmea_utils

from tarcza.domain.units import to_ms

Fields = dict[str, str]

MS_PER_KNOT = 1852 / 3600
MAX_SPEED_MS = 300.0

_FIELD_NAMES = {
    kind: tuple(known.name_to_idx) for kind, known in pynmea2.TalkerSentence.sentence_types.items()
}
_DEGREES_AND_MINUTES = re.compile(r"(\d{1,3})([0-5]\d\.\d+)")
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
_NORTH, _EAST = {"N": 1, "S": -1}, {"E": 1, "W": -1}
MAX_HDOP, MAX_SIGMA_M, MAX_SATELLITES = 100.0, 1e5, 200


class Quality(enum.IntEnum):
    """Where talkers differ about one kind of sentence, the highest value counts."""

    NONE = 0
    SATELLITE = 1
    INVENTED = 2  # estimated, manual or simulated


_MODES = dict.fromkeys("ADFPR", Quality.SATELLITE) | dict.fromkeys("EMS", Quality.INVENTED)
_GGA_QUALITIES = {
    # 9 is NovAtel's code for a fix corrected by SBAS.
    **dict.fromkeys("123459", Quality.SATELLITE),
    **dict.fromkeys("678", Quality.INVENTED),
}
_GSA_QUALITIES = {"1": Quality.NONE, "2": Quality.SATELLITE, "3": Quality.SATELLITE}


@dataclass
class Report:
    """`time_s` counts from midnight UTC, and `day` is that midnight."""

    time_s: float | None = None
    day: datetime | None = None
    quality: Quality | None = None
    position: tuple[float, float] | None = None
    speed_ms: float | None = None
    course_deg: float | None = None
    hdop: float | None = None
    sigma_m: float | None = None
    satellites: int | None = None
    is_without_gps: bool = False


def read_fields(body: str, fewest: int) -> Fields:
    """A standard sentence's fields by pynmea2's names, empty where absent. Raises ValueError."""
    if body.startswith("$") or "*" in body:
        # A whole sentence, whose checksum is yet to be checked.
        body = pynmea2.parse(body).render(checksum=False, dollar=False)
    address, *values = body.split(",")
    names = _FIELD_NAMES.get(address[2:])
    if names is None or address[0] == "P" or len(values) < fewest:
        raise ValueError(body)
    return dict(zip(names, values + [""] * (len(names) - len(values)), strict=False))


def read_report(kind: str, body: str) -> Report:
    """`kind` is one of KINDS. Raises ValueError for a malformed sentence."""
    fewest_fields, read = _READERS[kind]
    return read(read_fields(body, fewest_fields))


def _rmc(fields: Fields) -> Report:
    # The navigational status is left alone: most receivers of NMEA 4.1 send "V" there with a good fix.
    report = _positioned(fields, _flagged_quality(fields["status"], fields["mode_indicator"]))
    if report.position is not None:
        report.day = _midnight(fields["datestamp"])
        report.speed_ms = _speed_ms(fields["spd_over_grnd"], MS_PER_KNOT)
        report.course_deg = read_number(fields["true_course"], 360)
    return report


def _gga(fields: Fields) -> Report:
    report = _positioned(fields, _GGA_QUALITIES.get(fields["gps_qual"].lstrip("0"), Quality.NONE))
    return _with_geometry(report, fields["num_sats"], fields["horizontal_dil"])


def _gns(fields: Fields) -> Report:
    # One letter for each constellation.
    qualities = {_MODES.get(mode, Quality.NONE) for mode in fields["mode_indicator"]}
    quality = Quality.SATELLITE if Quality.SATELLITE in qualities else max(qualities, default=Quality.NONE)
    report = _with_geometry(_positioned(fields, quality), fields["num_sats"], fields["hdop"])
    report.is_without_gps = fields["mode_indicator"].startswith("N")
    return report


def _gll(fields: Fields) -> Report:
    return _positioned(fields, _flagged_quality(fields["status"], fields["faa_mode"]))


def _vtg(fields: Fields) -> Report:
    quality = _flagged_quality("A", fields["faa_mode"])
    if quality is not Quality.SATELLITE:
        return Report(quality=quality if quality is Quality.INVENTED else None)
    speed_ms = _speed_ms(fields["spd_over_grnd_kmph"], to_ms(1))
    if speed_ms is None:
        speed_ms = _speed_ms(fields["spd_over_grnd_kts"], MS_PER_KNOT)
    return Report(speed_ms=speed_ms, course_deg=read_number(fields["true_track"], 360))


def _gsa(fields: Fields) -> Report:
    # Some receivers list more or fewer than 12 satellites, which moves the dilutions out of their places.
    is_in_place = all("." in fields[name] for name in ("pdop", "hdop", "vdop"))
    hdop = read_number(fields["hdop"], MAX_HDOP) if is_in_place else None
    return Report(quality=_GSA_QUALITIES.get(fields["mode_fix_type"]), hdop=hdop or None)


def _gst(fields: Fields) -> Report:
    north_m = read_number(fields["std_dev_latitude"], MAX_SIGMA_M)
    east_m = read_number(fields["std_dev_longitude"], MAX_SIGMA_M)
    sigma_m = math.hypot(north_m, east_m) if north_m and east_m else None
    return Report(time_s=_time_s(fields["timestamp"]), sigma_m=sigma_m)


def _zda(fields: Fields) -> Report:
    year, month, day = (int(read_number(fields[name], 2200) or 0) for name in ("year", "month", "day"))
    if year < 1980:
        return Report()
    return Report(time_s=_time_s(fields["timestamp"]), day=datetime(year, month, day, tzinfo=UTC))


def _flagged_quality(status: str, mode: str) -> Quality:
    quality = _MODES.get(mode, Quality.NONE) if mode else Quality.SATELLITE
    return Quality.NONE if quality is Quality.SATELLITE and status != "A" else quality


def _positioned(fields: Fields, quality: Quality) -> Report:
    report = Report(time_s=_time_s(fields["timestamp"]), quality=quality)
    if quality is Quality.SATELLITE:
        report.position = _position(fields["lat"], fields["lat_dir"], fields["lon"], fields["lon_dir"])
        if report.position is None:
            report.quality = Quality.NONE
    return report


def _with_geometry(report: Report, satellites: str, hdop: str) -> Report:
    if report.position is not None:
        count = read_number(satellites, MAX_SATELLITES)
        report.satellites = None if count is None else int(count)
        report.hdop = read_number(hdop, MAX_HDOP) or None
    return report


# The sentences of one epoch repeat their place, time and date, so these three keep their last results.
@functools.lru_cache(2)
def _position(lat_text: str, north: str, lon_text: str, east: str) -> tuple[float, float] | None:
    if not lat_text and not lon_text:
        return None
    lat, lon = _degrees(lat_text), _degrees(lon_text)
    if lat > 90 or lon > 180 or north not in _NORTH or east not in _EAST:
        raise ValueError("not a place on Earth")
    return (_NORTH[north] * lat, _EAST[east] * lon) if lat or lon else None


def _degrees(text: str) -> float:
    found = _DEGREES_AND_MINUTES.fullmatch(text)
    if found is None:
        raise ValueError("not degrees and minutes")
    return float(found[1]) + float(found[2]) / 60


@functools.lru_cache(2)
def _time_s(hhmmss: str) -> float | None:
    if not hhmmss:
        return None
    found = _TIME_OF_DAY.fullmatch(hhmmss)
    if found is None:
        raise ValueError("not a time of day")
    return int(found[1]) * 3600 + int(found[2]) * 60 + round(float(found[3]), 3)


@functools.lru_cache(2)
def _midnight(ddmmyy: str) -> datetime | None:
    try:
        day = nmea_utils.datestamp(ddmmyy)
    except ValueError:
        return None
    return datetime.combine(day, time(), UTC) if len(ddmmyy) == 6 else None


def _speed_ms(text: str, ms_per_unit: float) -> float | None:
    speed = read_number(text, MAX_SPEED_MS / ms_per_unit)
    return None if speed is None else speed * ms_per_unit


def read_number(text: str, highest: float) -> float | None:
    try:
        number = float(text) if text else math.nan
    except ValueError:
        return None
    return number if 0 <= number <= highest else None


_READERS: dict[str, tuple[int, Callable[[Fields], Report]]] = {
    "RMC": (9, _rmc),
    "GGA": (8, _gga),
    "GNS": (8, _gns),
    "GLL": (6, _gll),
    "VTG": (7, _vtg),
    "GSA": (2, _gsa),
    "GST": (7, _gst),
    "ZDA": (4, _zda),
}
KINDS = frozenset(_READERS)
