"""The pure engine. It reads no clock, socket or file: the same calls always give the same advice."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from tarcza._core import rounded
from tarcza.advisor import commands
from tarcza.advisor.arbiter import Arbiter, Event, event_of
from tarcza.advisor.clock import Clock
from tarcza.advisor.eco.coach import Coach
from tarcza.advisor.events import EventFinder
from tarcza.advisor.messages import BLANK_STATE, STANDING_MS, WORDS, Message, ahead_message, state_message
from tarcza.advisor.positioning.location import Location
from tarcza.advisor.saved import SavedState
from tarcza.advisor.settings import CabSettings
from tarcza.advisor.situation import Situation
from tarcza.advisor.trip import Trip
from tarcza.advisor.validity import Validity
from tarcza.domain.advice import PositionQuality
from tarcza.domain.bulletin import Bulletin
from tarcza.domain.samples import Fix, Sample
from tarcza.domain.timetable import Journey
from tarcza.domain.vehicle import Vehicle
from tarcza.pack.format import Pack

MAX_SIGNED_JOURNEYS = 200
# Each save wears the card, so what drifts slowly is saved only once it has moved this far.
_WHEEL_SCALE_WORTH_SAVING = 0.002
_TIME_WORTH_SAVING = timedelta(hours=1)
_DRIFT_NOTED_EVERY_S = 1.0


# Made in every cycle, where a frozen class costs four times as much.
@dataclass(slots=True)
class Advice:
    """`changed` is True when the status or the alert differs from the step before."""

    state: Message
    alert: Message
    changed: bool


class Engine:
    def __init__(self, vehicle: Vehicle | None = None, saved: SavedState | None = None) -> None:
        saved = saved or SavedState()
        self.trip = Trip(vehicle or Vehicle(), saved)
        self.settings = CabSettings()
        self._clock = Clock(saved.last_utc)
        self._events = EventFinder()
        self._arbiter = Arbiter()
        self._coach = Coach()
        self._progress: Message | None = None
        self._faults: frozenset[str] = frozenset()
        self._situation = Situation(0.0, None, Location(PositionQuality.LOST), None, "no_pack")
        self._has_advised = False
        self._last_shown: tuple[str, Message | None] | None = None
        self._validity = Validity()
        self._last_utc = saved.last_utc
        self._drifting = (saved.wheel_scale, saved.last_utc)
        self._drift_revision = 0
        self._drift_noted_t = -math.inf
        self._blank = BLANK_STATE
        self._blank_basis: object = None

    @property
    def pack(self) -> Pack | None:
        return self.trip.pack

    @property
    def utc(self) -> datetime | None:
        """As of the last step; None while no date is trusted."""
        return self._situation.utc

    @property
    def standing(self) -> bool | None:
        """As of the last step; None while the speed is unknown."""
        speed_ms = self._situation.location.speed_ms
        return None if speed_ms is None else speed_ms < STANDING_MS

    @property
    def bulletin_number(self) -> int | None:
        return self.trip.book.bulletin_number

    @property
    def saved_revision(self) -> int:
        """Rises whenever `saved()` is worth storing again."""
        return self.trip.revision + self.trip.book.revision + self._drift_revision

    def saved(self) -> SavedState:
        return replace(self.trip.saved(), last_utc=self._last_utc)

    def use_pack(self, pack: Pack | None) -> None:
        self.trip.use_pack(pack)
        self._clock.set_earliest(None if pack is None else pack.info.valid_from)
        self._validity = Validity(pack.info if pack else None, self._last_utc)

    def apply_bulletin(self, bulletin: Bulletin) -> None:
        """Raises Refused, and then leaves what was in force."""
        self.trip.book.apply_bulletin(bulletin)

    def add_journey(self, journey: Journey) -> None:
        """A signed card, for the driver to choose. Of two with one id, the one issued later holds."""
        held = self.settings.journeys
        before = held.get(journey.id)
        if not (before and before.issued and journey.issued and before.issued > journey.issued):
            held[journey.id] = journey
        if len(held) > MAX_SIGNED_JOURNEYS:
            del held[min(held.values(), key=lambda one: one.days.last).id]

    def set_faults(self, faults: frozenset[str]) -> None:
        """The service's own faults, as keys of the alert table."""
        self._faults = faults

    def feed(self, sample: Sample) -> None:
        if isinstance(sample, Fix):
            self._clock.observe(sample.t, sample.utc)
        self.trip.feed(sample)

    def command(self, t: float, name: str, fields: dict[str, Any]) -> Message:
        """Carries out a command of docs/programmers/mqtt.md, or raises Refused and changes nothing."""
        is_moving = self.standing is False
        context = commands.Context(t, self.trip, self._arbiter, self._situation, is_moving, self.settings)
        return commands.carry_out(context, name, fields)

    def step(self, t: float, on_alert: Callable[[Message], None] | None = None) -> Advice:
        """`on_alert` gets a changed `alert` before the state is made, so that it does not wait for that."""
        utc = self._clock.now(t)
        self._last_utc = utc or self._last_utc
        trip, validity = self.trip, self._validity
        validity.judge(self._last_utc, utc is not None, self.standing)
        self._situation = situation = trip.assess(t, utc, validity.problem)
        events = self._events.find(situation, self._faults, self._has_advised)
        self._add_unit_events(events)
        alert = self._arbiter.choose(t, events)
        self._has_advised |= situation.watch is not None
        status = WORDS[situation.status]
        if alert is not None:
            alert["status"] = status
        changed = (status, alert) != self._last_shown
        self._last_shown = (status, alert)
        told = alert or {"code": None, "t": rounded(t, 1000.0), "status": status}
        if changed and on_alert is not None:
            on_alert(told)
        state = state_message(situation, trip.track, self._blank_state())
        state["alert"] = alert
        if utc and (issued_utc := trip.book.issued_utc):
            age_s = (utc - issued_utc).total_seconds()
            state["data_age_s"] = round(age_s) if age_s > 0.0 else 0
        # A changed alert goes out at once, so no plan is made in its step.
        eco, self._progress = self._coach.step(situation, trip.journey, trip.journey_day, not changed)
        state["eco"], state["progress"] = eco if status == "normal" else None, self._progress
        if not 0.0 <= t - self._drift_noted_t < _DRIFT_NOTED_EVERY_S:
            self._drift_noted_t = t
            self._note_drift()
        return Advice(state, told, changed)

    def ahead(self) -> Message:
        return ahead_message(self._situation) | {"training": self._is_training}

    @property
    def _is_training(self) -> bool:
        return self.pack is not None and self.pack.info.training

    def _blank_state(self) -> Message:
        """With the fields that seldom change filled in."""
        trip, validity, sound_heard = self.trip, self._validity, self.settings.sound_heard
        basis = (trip.revision, trip.pack, trip.journey, validity.days_left, validity.is_overrun, sound_heard)
        if basis != self._blank_basis:
            journey, route, self._blank_basis = trip.journey, trip.route, basis
            self._blank = BLANK_STATE | {
                "alert": None,
                "data_age_s": None,
                "pack_days_left": validity.days_left,
                "pack_overrun": validity.is_overrun,
                "sound_heard": sound_heard,
                "route": route and route.id,
                "journey": journey
                and {"id": journey.id, "day": str(trip.journey_day), "number": journey.number},
                "training": self._is_training,
                "eco": None,
                "progress": None,
            }
        return self._blank

    def _add_unit_events(self, events: list[Event]) -> None:
        validity, settings, journey = self._validity, self.settings, self.trip.journey
        if validity.is_overrun:
            events.append(event_of("pack_overrun"))
        elif validity.days_left is not None and self.trip.pack is not None:
            # Told again each day, and whenever a driver sets the unit up.
            occasion = (validity.days_left, settings.set_ups)
            code = "pack_ends_soon" if validity.days_left else "pack_ends_today"
            events.append(event_of(code, occasion, None, validity.last_day))
        if (progress := self._progress) is not None and progress["reminder"] == "stop":
            events.append(event_of("booked_stop", progress["stop"], detail=progress["name"]))
        if journey and (signed := settings.journeys.get(journey.id)) and signed.issued != journey.issued:
            events.append(event_of("journey_changed", signed.issued, detail=signed.number))
        if settings.sound_heard is False and "no_sound" not in self._faults:
            events.append(event_of("no_sound"))

    def _note_drift(self) -> None:
        saved_scale, saved_utc = self._drifting
        scale, utc = self.trip.locator.wheel_scale, self._last_utc
        scale_moved = (
            scale is not None and abs(scale - (saved_scale or 0)) > _WHEEL_SCALE_WORTH_SAVING * scale
        )
        time_moved = utc is not None and (saved_utc is None or abs(utc - saved_utc) > _TIME_WORTH_SAVING)
        if scale_moved or time_moved:
            self._drifting = (scale, utc)
            self._drift_revision += 1
