"""The live engine, behind the one door at which everything that reaches it is written down."""

import json
import math
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from tarcza.advisor.engine import Advice
from tarcza.advisor.saved import SavedState
from tarcza.domain.bulletin import Bulletin
from tarcza.domain.errors import Refused
from tarcza.domain.records import from_plain, to_plain
from tarcza.domain.timetable import Journey
from tarcza.domain.vehicle import Vehicle
from tarcza.journal import entries
from tarcza.journal.entries import AnyEntry, PackVersion
from tarcza.journal.handover import WARM_UP_S, can_take_over, have_same_settings
from tarcza.journal.run import Run
from tarcza.journal.store import PackFile
from tarcza.journal.writer import JournalWriter
from tarcza.pack.format import Pack

E = TypeVar("E", bound=AnyEntry)
# A step waits in its batch as (t, state, whether that is kept). Each wake-up finds the processor's caches
# cold, so summing a batch's states together costs a fraction of summing each in its step.
_Step = tuple[float, dict[str, Any], bool]
# With the time that a card takes to sync, a power cut then loses less than a second.
BATCH_S = 0.5

_STATE_KEPT_EVERY_S = 0.9
_RUNS_IN_A_FULL_JOURNAL = 8
# An order that has been read back lives only in the active engine until it is confirmed.
_READ_BACK_S = 600.0


def new_id() -> str:
    return secrets.token_hex(6)


def _as_read_back(entry: E) -> E:
    """The live engine gets what a replay will get, down to 40.0 for 40."""
    return from_plain(type(entry), to_plain(entry))


def _stepped(t: float, state: dict[str, Any], is_kept: bool) -> entries.Stepped:
    return entries.Stepped(t, entries.checksum_of(state), json.dumps(state) if is_kept else None)


class Recorder:
    """With no writer it only runs the engine. Only read `run.engine`: a change would go unrecorded."""

    def __init__(self, vehicle: Vehicle, saved: SavedState, writer: JournalWriter | None) -> None:
        self._vehicle = vehicle
        self._writer = writer
        self._batch: list[AnyEntry | _Step] = []
        self._batch_t = -math.inf
        self._pack_file: PackFile | None = None
        self._faults: tuple[str, ...] = ()
        self._state_kept_t = self._read_back_t = -math.inf
        self.run = Run(self._note(_as_read_back(entries.Started(0.0, new_id(), vehicle, saved))), None)
        self._standby: Run | None = None
        # The writer's counts when the active run and the standby began.
        self._run_bytes = self._run_lost = self._standby_bytes = self._standby_lost = 0

    def receive(self, t: float, port: str, data: bytes) -> bool:
        """Returns whether the bytes completed a sample, which makes a step worth taking."""
        entry = self._note(entries.Received(t, port, data))
        if self._standby is not None:
            self._standby.receive(entry)
        return self.run.receive(entry)

    def step(self, t: float, on_alert: Callable[[dict[str, Any]], None] | None = None) -> Advice:
        """`on_alert` is the engine's: it gets a changed alert before anything is written down."""
        advice = self.run.step(t, on_alert)
        if self._writer is not None:
            if is_kept := advice.changed or t - self._state_kept_t >= _STATE_KEPT_EVERY_S:
                self._state_kept_t = t
            self._batch.append((t, advice.state.copy(), is_kept))
        if self._standby is not None:
            self._standby.step(t)
        return advice

    def command(self, t: float, name: str, fields: dict[str, Any]) -> dict[str, Any]:
        """Raises Refused."""
        fields_json = json.dumps(fields)
        refusal: str | None = entries.CRASHED
        try:
            result = self.run.engine.command(t, name, fields)
            refusal = None
        except Refused as error:
            refusal = error.code
            raise
        finally:
            self._note(entries.Commanded(t, name, fields_json, refusal))
        if name == "order":
            self._read_back_t = t
        return result

    def use_pack(self, t: float, pack: Pack | None) -> None:
        # Each batch belongs to one pack, which is kept for as long as the batch is.
        if self._pack_file is not None:
            self._submit()
        self._pack_file = None if pack is None else PackFile(pack.digest, Path(pack.file))
        self._note(entries.PackUsed(t, PackVersion.of(pack)))
        self.run.engine.use_pack(pack)

    def apply_bulletin(self, t: float, bulletin: Bulletin) -> None:
        """Raises Refused."""
        entry = _as_read_back(entries.BulletinApplied(t, bulletin))
        self.run.engine.apply_bulletin(entry.bulletin)
        self._note(entry)

    def add_journey(self, t: float, journey: Journey) -> None:
        self.run.engine.add_journey(self._note(_as_read_back(entries.JourneyAdded(t, journey))).journey)

    def set_faults(self, t: float, faults: tuple[str, ...]) -> None:
        if faults != self._faults:
            self._faults = faults
            entry = self._note(entries.FaultsChanged(t, faults))
            for run in filter(None, (self.run, self._standby)):
                run.set_faults(entry)

    def tend(self, t: float) -> None:
        """Call at least every BATCH_S. Writes a batch when one is due, and may replace `run`."""
        if self._writer is not None and t - self._batch_t >= BATCH_S * 0.9:
            self._batch_t = t
            self._tend_standby(t, self._writer)
            self._submit()

    def close(self, t: float, *, cleanly: bool = True) -> None:
        if cleanly:
            self._note(entries.Stopped(t))
        self._submit()
        if self._writer is not None:
            self._writer.close()

    def _tend_standby(self, t: float, writer: JournalWriter) -> None:
        standby, engine = self._standby, self.run.engine
        is_warming_up = standby is not None and t - standby.started_t < WARM_UP_S
        if is_warming_up or engine.standing is False or writer.error is not None:
            return
        if standby is None:
            is_long = (writer.written_bytes - self._run_bytes) * _RUNS_IN_A_FULL_JOURNAL > writer.max_bytes
            if is_long or writer.lost_batches > self._run_lost:
                self._start_standby(t, writer)
        elif writer.lost_batches > self._standby_lost or not have_same_settings(standby.engine, engine):
            self._start_standby(t, writer)
        elif t - self._read_back_t > _READ_BACK_S and can_take_over(standby, self.run):
            self._note(entries.TookOver(t, standby.id))
            self.run, self._standby = standby, None
            self._run_bytes, self._run_lost = self._standby_bytes, self._standby_lost

    def _start_standby(self, t: float, writer: JournalWriter) -> None:
        engine = self.run.engine
        version = PackVersion.of(engine.pack)
        heard, journeys = engine.settings.sound_heard, tuple(engine.settings.journeys.values())
        started = entries.Started(
            t, new_id(), self._vehicle, engine.saved(), version, self._faults, True, heard, journeys
        )
        self._standby = Run(self._note(_as_read_back(started)), engine.pack)
        self._standby_bytes, self._standby_lost = writer.written_bytes, writer.lost_batches

    def _note(self, entry: E) -> E:
        if self._writer is not None:
            self._batch.append(entry)
        return entry

    def _submit(self) -> None:
        if self._writer is not None and self._batch:
            batch = [_stepped(*item) if isinstance(item, tuple) else item for item in self._batch]
            self._writer.submit(entries.pack_entries(batch), self._pack_file)
            self._batch = []
