"""What a pack's dates mean today. Its end is announced ahead, and waits for a moving train to stop."""

from datetime import UTC, datetime, time, timedelta

from tarcza.domain.railway import LOCAL_ZONE
from tarcza.pack.format import PackInfo

# A vehicle visits its depot at least weekly, so that it can still be flashed in time.
ANNOUNCED_DAYS = 7
# Longer than any run without a stop. It ends the grace on a unit whose speed never reads zero.
_LONGEST_RUN = timedelta(hours=12)
# The date is saved hourly, so a unit that restarts in mid-run knows it no better than this.
_SAVED_DATE_LAG = timedelta(hours=2)


class Validity:
    """After `judge`: `problem` is why there can be no advice, and `days_left` counts down to 0 on the last
    day, from ANNOUNCED_DAYS. `is_overrun` holds from the pack's end until the train has stopped.
    """

    def __init__(self, info: PackInfo | None = None, last_utc: datetime | None = None) -> None:
        self.problem: str | None = None
        self.days_left: int | None = None
        self.is_overrun = False
        self.last_day = "" if info is None else f"{info.valid_to:%d.%m.%Y}"
        self._info = info
        # Within a pack's dates, a verdict on a trusted date holds until midnight.
        self._holds: tuple[datetime, datetime] | None = None
        if info is not None:
            self._start = datetime.combine(info.valid_from, time.min, LOCAL_ZONE).timestamp()
            self._end = datetime.combine(info.valid_to, time.max, LOCAL_ZONE).timestamp()
            lag_s = _SAVED_DATE_LAG.total_seconds()
            self._run_goes_on = last_utc is not None and last_utc.timestamp() > self._end - lag_s

    def judge(self, last_utc: datetime | None, is_trusted: bool, standing: bool | None) -> None:
        """Time does not run back, so the last date known can prove expiry, though not the opposite."""
        if self._info is None or last_utc is None:
            return
        if is_trusted and self._holds is not None and self._holds[0] <= last_utc < self._holds[1]:
            return
        now, self._holds = last_utc.timestamp(), None
        past_end_s = now - self._end
        if past_end_s <= 0:
            self._run_goes_on = True
        elif standing or past_end_s > _LONGEST_RUN.total_seconds():
            self._run_goes_on = False
        self.is_overrun = past_end_s > 0 and self._run_goes_on
        self.days_left = None
        if past_end_s > 0:
            self.problem = None if self.is_overrun else "pack_expired"
            return
        self.problem = "pack_not_yet_valid" if is_trusted and now < self._start else None
        today = last_utc.astimezone(LOCAL_ZONE).date()
        days_left = (self._info.valid_to - today).days
        self.days_left = days_left if days_left <= ANNOUNCED_DAYS else None
        if is_trusted:
            self._holds = (last_utc, datetime.combine(today, time.max, LOCAL_ZONE).astimezone(UTC))
