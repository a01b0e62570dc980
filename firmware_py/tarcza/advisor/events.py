"""Which alerts have a cause in a situation. The arbiter then picks one."""

from collections.abc import Iterator

from tarcza._core import warning_margin_ms
from tarcza.advisor.alerts import ALERTS
from tarcza.advisor.arbiter import Event, event_of
from tarcza.advisor.situation import Situation
from tarcza.advisor.watch import PathWatch
from tarcza.domain.advice import Limit, Notice, Status
from tarcza.domain.units import to_kmh

_BRAKING_MS2 = -0.15
_GAP_NOTICE_S = 30.0
_BRAKES_NOTICE_M = 3000.0
_NEWS_RANGE_M = 32_000.0
# Looked up once, as they are needed in every cycle.
_NORMAL, _INDICATION, _OVERSPEED = Status.NORMAL, Status.INDICATION, Status.OVERSPEED


def events_of(situation: Situation, faults: frozenset[str], has_advised: bool) -> Iterator[Event]:
    """For one situation alone. For step after step, keep an EventFinder."""
    return iter(EventFinder().find(situation, faults, has_advised))


class EventFinder:
    """A watch has hundreds of notices and limits, so the few that matter are picked out as they change."""

    def __init__(self) -> None:
        self._notices: list[Notice] = []
        self._announced: list[Event] = []
        self._limits: tuple[Limit, ...] = ()
        self._brake_limits: list[Limit] = []
        self._marked_limits: list[Limit] = []

    def find(self, situation: Situation, faults: frozenset[str], has_advised: bool) -> list[Event]:
        """`has_advised` is False until the first advice: starting up is not worth a sound."""
        watch, location = situation.watch, situation.location
        events = []
        if watch is not None:
            if watch.core.cannot_brake:
                events.append(event_of("cannot_brake"))
            if (status := watch.status) is not _NORMAL:
                _add_speed_events(events, situation, watch, status)
            self._add_events_ahead(events, watch, location.speed_ms or 0.0)
            if location.diverted:
                events.append(event_of("diverted"))
            if situation.utc is None:
                events.append(event_of("date_unknown"))
        elif situation.no_advice_reason == "etcs":
            events.append(event_of("etcs_stand_down"))
        elif situation.no_advice_reason is not None:
            silent = not has_advised and not location.speed_ms
            events.append(event_of(situation.no_advice_reason, silent, silent=silent))
        if location.gnss == "suspect":
            events.append(event_of("gnss_suspect"))
        if location.odometry == "suspect":
            events.append(event_of("odometry_suspect"))
        if faults:
            events += map(_fault_event, sorted(faults))
        return events

    def _add_events_ahead(self, events: list[Event], watch: PathWatch, speed_ms: float) -> None:
        if watch.notices is not self._notices:
            self._notices = watch.notices
            self._announced = [_notice_event(notice) for notice in watch.notices if notice.announce]
        if watch.rule_limits is not self._limits:
            self._pick_limits(watch.rule_limits)
        front_m = watch.front_m
        events += self._announced
        for limit in self._brake_limits:
            if limit.start_m - _BRAKES_NOTICE_M < front_m < limit.end_m:
                events.append(event_of("brakes_short", limit.speed_kmh, limit.speed_kmh))
        if self._marked_limits:
            events += _news(watch, self._marked_limits)
        gap = watch.profile.next_gap(front_m)
        if gap is not None and gap[0] - front_m < speed_ms * _GAP_NOTICE_S:
            arrival_m = watch.arrival_m
            if arrival_m is None or not front_m < arrival_m <= gap[0] + 1:
                events.append(event_of("advice_ends"))
        if watch.wos_expired:
            events.append(event_of("wos_expired"))
        if watch.speeds_borrowed:
            # No kind of train is allowed more than a multiple unit, so that one need only be told.
            is_fastest_kind = watch.train.speed_kind == "multiple_unit"
            events.append(event_of("speeds_of_slower_kind" if is_fastest_kind else "speeds_of_other_kind"))

    def _pick_limits(self, limits: tuple[Limit, ...]) -> None:
        self._limits = limits
        self._brake_limits = [limit for limit in limits if limit.kind == "brakes"]
        self._marked_limits = sorted((limit for limit in limits if limit.mark), key=lambda one: one.start_m)


def _add_speed_events(events: list[Event], situation: Situation, watch: PathWatch, status: Status) -> None:
    core = watch.core
    target_status, target_ms, target = core.target_status, core.target_ms, watch.limit(core.target_limit)
    is_braking = situation.location.accel_ms2 < _BRAKING_MS2
    if target_status > 0 and target is not None:
        # A driver who is braking already, or has been told more firmly, needs no chime. Nor does arriving.
        silent = is_braking or status is not _INDICATION or target.kind == "end_of_route"
        events.append(event_of("indication", core.target_m, to_kmh(target_ms), _detail(target), silent))
    if status is _INDICATION:
        return
    for_target = target_status > 1 and target_ms <= core.ceiling_ms
    limit = target if for_target else watch.limit(core.ceiling_limit)
    # With ETCS margins only a standstill ends an emergency's alarm.
    speed_kmh = 0 if core.emergency else round(to_kmh(target_ms if for_target else core.ceiling_ms))
    # Slightly over the ceiling is shown but not sounded, as in ETCS; so is slightly over the target's speed.
    is_slight = status is _OVERSPEED and (
        not for_target or (situation.location.speed_ms or 0.0) <= target_ms + warning_margin_ms(target_ms)
    )
    silent = is_slight or (status is _OVERSPEED and is_braking)
    # The subject is the speed, so that passing the board does not start a new warning.
    events.append(event_of(str(status), (speed_kmh, is_slight), speed_kmh, _detail(limit), silent))


def _detail(limit: Limit | None) -> str:
    """A reason from the depot or the driver. The brake rule's own is English, and has its own alert."""
    return "" if limit is None or limit.kind == "brakes" else limit.reason


def _notice_event(notice: Notice) -> Event:
    detail = f"{notice.name} {notice.details.get('number', '')}".strip()
    subject = (notice.start_m, notice.needs_action)
    return event_of(notice.kind, subject, notice.speed_kmh, detail, not notice.needs_action)


def _fault_event(fault: str) -> Event:
    return event_of(fault) if fault in ALERTS else event_of("unit_fault", fault, detail=fault)


def _news(watch: PathWatch, marked: list[Limit]) -> Iterator[Event]:
    """One alert for each bulletin or order, about the nearest restriction that it brought."""
    told: set[object] = set()
    for limit in marked:
        is_own_entry = limit.kind == "order"
        origin = limit.id if is_own_entry else watch.book.bulletin_number
        if origin not in told and limit.start_m - _NEWS_RANGE_M < watch.front_m < limit.end_m:
            told.add(origin)
            yield event_of(f"restriction_{limit.mark}", origin, limit.speed_kmh, limit.reason, is_own_entry)
