# Takes the figures of a `state`, ten times a second. Gives them as they are sent.

from cpython.datetime cimport datetime, import_datetime
from libc.math cimport rint

from datetime import UTC

import_datetime()

cdef const double TENTHS_OF_KMH = 36


cpdef double rounded(double value, double parts):
    """To the nearest 1/`parts`. Python's round(x, digits) goes through decimal text, which is slow."""
    # Adding 0 turns -0.0 into 0.0.
    return rint(value * parts) / parts + 0.0


def rounded_kmh(double speed_ms):
    return rint(speed_ms * TENTHS_OF_KMH) / 10 + 0.0


def ahead_by(double amount):
    """A distance or time to something, in tenths. What has been passed is at 0."""
    return rounded(amount, 10) if amount > 0 else 0.0


def iso_utc(datetime utc not None):
    """As 2026-01-31T12:00:00.000Z, five times as fast as `isoformat`."""
    if utc.tzinfo is not UTC:
        return utc.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    cdef int year = utc.year, month = utc.month, day = utc.day, hour = utc.hour, minute = utc.minute
    cdef int second = utc.second, thousandths = utc.microsecond // 1000
    return f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{thousandths:03}Z"
