"""The supervision loop: bytes and commands into the engine, advice out to the broker."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from typing import Any

from tarcza.advisor.engine import Engine
from tarcza.domain.bulletin import Bulletin
from tarcza.domain.timetable import Journey
from tarcza.journal.recorder import Recorder
from tarcza.pack.format import Pack

Message = dict[str, Any]
STATE_EVERY_S = 0.1

# A step that a sample causes this near the time for a state serves as that state, which saves a wake-up.
_NEAR_S = 0.03
_AHEAD_EVERY_S = 0.9


class Supervisor:
    """All of it runs on the event loop's thread, and none of it waits. It is also the host of updates."""

    def __init__(self, recorder: Recorder, publish: Callable[[str, Message], None]) -> None:
        self.recorder = recorder
        self._publish = publish
        self.states_published = 0
        self._loop = asyncio.get_running_loop()
        self._started_at = self._loop.time()
        self._state_due_t = self._ahead_t = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self._failure: asyncio.Future[None] = self._loop.create_future()

    @property
    def t(self) -> float:
        return round(self._loop.time() - self._started_at, 3)

    @property
    def run_id(self) -> str:
        return self.recorder.run.id

    @property
    def engine(self) -> Engine:
        return self.recorder.run.engine

    @property
    def state(self) -> Message:
        return self.recorder.run.advice.state

    @property
    def standing(self) -> bool | None:
        return self.engine.standing

    @property
    def utc(self) -> datetime | None:
        return self.engine.utc or self.engine.saved().last_utc

    @property
    def bulletin_number(self) -> int | None:
        return self.engine.bulletin_number

    def use_pack(self, pack: Pack | None) -> None:
        self.recorder.use_pack(self.t, pack)

    def apply_bulletin(self, bulletin: Bulletin) -> None:
        self.recorder.apply_bulletin(self.t, bulletin)

    def add_journey(self, journey: Journey) -> None:
        self.recorder.add_journey(self.t, journey)

    async def run(self) -> None:
        """Keeps states coming. Raises what the engine raised in a callback, which the loop would only log."""
        self._tick()
        try:
            await self._failure
        finally:
            if self._timer is not None:
                self._timer.cancel()

    def receive(self, port: str, data: bytes) -> bool:
        """Returns whether the bytes completed a sentence. A change of advice goes out at once."""
        counters = self.recorder.run.decoders[port].counters
        sentences, t = counters.sentences, self.t
        try:
            if self.recorder.receive(t, port, data):
                self._step(t)
        except Exception as error:
            self._fail(error)
        return counters.sentences > sentences

    def command(self, name: str, fields: Message) -> Message:
        """Raises Refused."""
        result = self.recorder.command(self.t, name, fields)
        self._step(self.t)
        return result

    def tend(self, faults: tuple[str, ...]) -> None:
        """The slow work, kept out of the way of alerts. Each call hands the journal a batch."""
        t, run_id = self.t, self.run_id
        self.recorder.set_faults(t, faults)
        self.recorder.tend(t)
        if self.run_id != run_id:
            self.publish_retained()
        elif t - self._ahead_t >= _AHEAD_EVERY_S:
            self._publish_ahead()

    def publish_retained(self) -> None:
        self._publish("alert", self.recorder.run.advice.alert | {"run": self.run_id})
        self._publish_ahead()

    def _publish_ahead(self) -> None:
        self._ahead_t = self.t
        self._publish("ahead", self.engine.ahead() | {"run": self.run_id})

    def _tick(self) -> None:
        try:
            self._step(self.t)
        except Exception as error:
            self._fail(error)

    def _step(self, t: float) -> None:
        advice = self.recorder.step(t, on_alert=self._announce)
        is_due = t >= self._state_due_t - _NEAR_S
        if advice.changed or is_due:
            self.states_published += 1
            self._publish("state", advice.state | {"run": self.run_id, "seq": self.states_published})
        if is_due and not self._failure.done():
            self._schedule_state(t)

    def _announce(self, alert: Message) -> None:
        self._publish("alert", alert | {"run": self.run_id})

    def _schedule_state(self, t: float) -> None:
        # States missed in a stall are not made up for.
        self._state_due_t = max(self._state_due_t, t - 2 * _NEAR_S) + STATE_EVERY_S
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self._loop.call_at(self._started_at + self._state_due_t + _NEAR_S, self._tick)

    def _fail(self, error: Exception) -> None:
        if not self._failure.done():
            self._failure.set_exception(error)
