"""A pack's life on the unit: verify, write, sync, switch, confirm, and fall back if it will not load."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from datetime import date
from pathlib import Path
from typing import Any

from tarcza.domain.errors import InputError, Refused
from tarcza.domain.railway import LOCAL_ZONE
from tarcza.domain.records import to_plain
from tarcza.pack.format import Pack, PackInfo, read_pack
from tarcza.pack.rollback import Rollback, decode_rollback
from tarcza.pack.slot_record import Slot, SlotRecord
from tarcza.pack.slots import Slots
from tarcza.service.updates.host import UpdateHost, UpdateSettings
from tarcza.service.updates.memory import giving_memory_back, move_to_disk
from tarcza.service.updates.refusal import Keeper, Refusal
from tarcza.service.updates.vetting import Request, vet_in_child

log = logging.getLogger(__name__)
# A power cut during the trial looks like a crash, so one failed start does not condemn a pack.
MAX_TRIAL_STARTS = 3


class PackKeeper(Keeper):
    """`take` and `advance` must not run at the same time."""

    def __init__(
        self,
        settings: UpdateSettings,
        host: UpdateHost,
        vet: Callable[[Request], Awaitable[Slot | None]] = vet_in_child,
    ) -> None:
        super().__init__("pack")
        self.slots = Slots(settings.data_dir, settings.trusted)
        self.pack: Pack | None = None
        self._settings = settings
        self._host = host
        self._vet = vet
        self._started_s = self._in_use_since_s = time.monotonic()
        self._last_seen_moving = False

    def start(self) -> None:
        """Raises InputError only for a bad pack named in the configuration."""
        record = self.slots.record
        configured = self._read_configured()
        if configured and record.is_newer(configured.info.version):
            version = configured.info.version
            self.slots.record = SlotRecord(None, None, version, configured.digest, record.last_rollback_utc)
        elif record.active and record.on_trial:
            if record.active.starts < MAX_TRIAL_STARTS:
                self.slots.commit_if_possible(record.started_again())
            else:
                self._give_up(record.active, f"the service stopped {MAX_TRIAL_STARTS} times on its trial")
        with giving_memory_back():
            self._use_active(configured)

    def watch_motion(self) -> None:
        if (standing := self._host.standing) is not None:
            self._last_seen_moving = not standing

    def order_in(self, rollback: bytes | None) -> Rollback | None:
        try:
            return None if rollback is None else decode_rollback(rollback, "rollback", self._settings.trusted)
        except InputError as error:
            raise Refused("rollback", f"comes with a rollback order that {error.cause}") from None

    def wants(self, digest: str, version: int, order: Rollback | None) -> bool:
        return self.slots.record.wants(digest, version, order, self._settings.unit)

    async def take(self, file: Path, rollback: bytes | None, source: str) -> Refusal | None:
        """Verifies a pack and stages it. A refused one changes nothing."""
        settings = self._settings
        raw_keys = None if settings.trusted is None else tuple(key.raw for key in settings.trusted)
        try:
            order = self.order_in(rollback)
            slot = await self._vet(Request(str(file), settings.unit, self.slots.record, order, raw_keys))
            if slot is not None:
                self._refuse_if_expired(slot)
                await asyncio.to_thread(self.slots.stage, file, slot, order)
                log.info("staged pack %r version %d from %s", slot.name, slot.version, source)
                self.refusal = None
        except (InputError, OSError) as error:
            self.refuse(Refusal.of(error, source))
            return self.refusal
        return None

    async def advance(self) -> None:
        record = self.slots.record
        if record.on_trial:
            if time.monotonic() - self._in_use_since_s >= self._settings.trial_s:
                await asyncio.to_thread(self.slots.commit_if_possible, record.confirmed())
        elif record.staged and self._waiting_for(record.staged) is None:
            with giving_memory_back():
                await self._switch(record.staged)

    def health(self) -> dict[str, Any]:
        record = self.slots.record
        pack = staged = None
        if self.pack:
            state = record.active.state if record.active else "configured"
            pack = _summary(self.pack.info, self.pack.digest, state=state, key_id=self.pack.key_id)
        if slot := record.staged:
            staged = _summary(slot, slot.digest, waiting_for=self._waiting_for(slot))
        highest = record.highest_version
        return {"pack": pack, "staged": staged, "highest_version": highest, "fell_back": record.fell_back}

    def _waiting_for(self, staged: Slot) -> str | None:
        if self.pack is None:
            return None
        today = self._today()
        # A pack that starts no later than the one in use is never ahead of it, whatever the date.
        if staged.valid_from > max(self.pack.info.valid_from, today or date.min):
            return "its_day" if today else "date"
        self.watch_motion()
        if self._host.standing:
            return None
        # In a shed there may be no speed at all, and so no advice to disturb. A tunnel is no shed.
        settled = time.monotonic() - self._started_s >= self._settings.settle_s
        return None if settled and not self._last_seen_moving else "standstill"

    async def _switch(self, staged: Slot) -> None:
        try:
            self._refuse_if_expired(staged)
            if self.pack is not None:
                await asyncio.to_thread(move_to_disk, self.pack.stored_lines, self.slots.folder)
            pack = await asyncio.to_thread(self.slots.open, staged)
        except InputError as error:
            await asyncio.to_thread(self.slots.drop_staged, _logged_failure(staged, error.cause))
            return
        if self._waiting_for(staged) is not None:
            return
        # On a disk gone read-only the pack stays staged there, and is switched to again after a restart.
        await asyncio.to_thread(self.slots.commit_if_possible, self.slots.record.switched())
        previous = self.pack
        if not self._try_to_use(pack, staged):
            self._use_active(previous)

    def _use_active(self, last_resort: Pack | None) -> None:
        while (slot := self.slots.record.active) is not None:
            try:
                if self._try_to_use(self.slots.open(slot), slot):
                    return
            except InputError as error:
                # Not stored: a missing key or a failed read may be mended by the next start.
                reason = _logged_failure(slot, error.cause)
                self.slots.record = self.slots.record.without_active(reason, for_good=False)
        self._host.use_pack(last_resort)
        self.pack = last_resort

    def _try_to_use(self, pack: Pack, slot: Slot) -> bool:
        try:
            self._host.use_pack(pack)
        except Exception as error:
            log.exception("the engine failed on a pack")
            self._give_up(slot, f"the engine failed on it: {error}")
            return False
        log.info("using pack %r version %d", slot.name, slot.version)
        self.pack, self._in_use_since_s = pack, time.monotonic()
        return True

    def _give_up(self, slot: Slot, cause: str) -> None:
        record = self.slots.record
        fallen = record.without_active(_logged_failure(slot, cause), for_good=record.on_trial)
        if record.on_trial:
            self.slots.commit_if_possible(fallen)
        self.slots.record = fallen

    def _refuse_if_expired(self, slot: Slot) -> None:
        today = self._today()
        if today and self.pack and slot.valid_to < today <= self.pack.info.valid_to:
            raise Refused("expired", f"expired on {slot.valid_to}, and the pack in use is still valid")

    def _read_configured(self) -> Pack | None:
        path = self._settings.pack
        return None if path is None else read_pack(path, self._settings.trusted)

    def _today(self) -> date | None:
        utc = self._host.utc
        return None if utc is None else utc.astimezone(LOCAL_ZONE).date()


def _logged_failure(slot: Slot, cause: str) -> str:
    reason = f"pack version {slot.version} is not used: {cause}"[:300]
    log.error("%s", reason)
    return reason


def _summary(pack: PackInfo | Slot, digest: str, **more: str | None) -> dict[str, Any]:
    names = ("name", "version", "valid_from", "valid_to")
    return {**{name: to_plain(getattr(pack, name)) for name in names}, "digest": digest, **more}
