"""The core's quick wording of figures, against Python's own."""

import json
import random
from datetime import UTC, datetime, timedelta

from tarcza._core import ahead_by, iso_utc, rounded, rounded_kmh
from tarcza.domain.railway import LOCAL_ZONE


def test_figures_are_rounded_as_python_rounds_them():
    draw = random.Random(1)
    for value in [0.25, 0.35, -0.04, 0.0, *(draw.uniform(-500, 500) for _ in range(500))]:
        assert json.dumps(rounded(value, 10)) == json.dumps(round(value * 10) / 10)
        assert rounded_kmh(value) == round(value * 36) / 10
        assert ahead_by(value) == max(0, round(value * 10) / 10)


def test_a_time_is_written_as_isoformat_writes_it():
    draw, first = random.Random(1), datetime(2020, 1, 1, tzinfo=UTC)
    for utc in [first, *(first + timedelta(seconds=draw.uniform(0, 1e9)) for _ in range(500))]:
        assert iso_utc(utc) == utc.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    assert iso_utc(first.astimezone(LOCAL_ZONE)) == "2020-01-01T01:00:00.000+01:00"
