"""Which of a pack's sources are older than its timetable year."""

import re
from collections.abc import Iterator
from datetime import date, timedelta

from tarcza.depot.timetables.card.days import timetable_end
from tarcza.pack.format import PackInfo

# The documents for a timetable year are issued in the autumn before it.
_ISSUED_AHEAD = timedelta(days=92)


def old_sources(info: PackInfo) -> Iterator[str]:
    """An edition that names its timetable year is judged by that, as it may be published long before."""
    end = timetable_end(info.valid_from)
    start = timetable_end(date(end.year - 1, 1, 1)) + timedelta(1)
    year = f"{start.year}/{end.year % 100:02}"
    for source in info.sources:
        named = re.search(r"\b(20\d\d)/(20)?\d\d\b", source.edition)
        until = source.valid_to or (timetable_end(date(int(named[1]) + 1, 1, 1)) if named else None)
        if until and until < start:
            yield f"{source.name} is older than the timetable year {year}: it held until {until}"
        elif until and until < info.valid_from:
            yield f"{source.name} held until {until}, before the pack begins"
        elif not until and source.dated and source.dated < start - _ISSUED_AHEAD:
            yield f"{source.name} is older than the timetable year {year}: it is dated {source.dated}"
