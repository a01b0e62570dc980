"""A release's life on the unit: verify, unpack, switch at a standstill, then confirm or fall back."""

import contextlib
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from tarcza import __version__
from tarcza.domain.errors import InputError
from tarcza.domain.records import to_plain
from tarcza.pack.keys import PublicKey
from tarcza.pack.release import read_release
from tarcza.service.config import SoftwareConfig
from tarcza.service.software.copies import Copies
from tarcza.service.software.observer import PROVEN_ONCE, Observer
from tarcza.service.software.record import Copy, SoftwareRecord
from tarcza.service.software.stored_data import forget_handed_back, hand_back_data, keep_data
from tarcza.service.updates.keeper import MAX_TRIAL_STARTS
from tarcza.service.updates.refusal import Keeper, Refusal

log = logging.getLogger(__name__)


class Services(Protocol):
    def stop(self) -> None:
        """Returns once nothing writes the stored data."""

    def restart(self) -> None: ...


@dataclass(frozen=True, slots=True)
class Base:
    """The installer's copy. `number` is 0 unless it came from a release, whose digest is then its `id`."""

    id: str
    number: int = 0


class SoftwareKeeper(Keeper):
    def __init__(
        self,
        data_dir: Path,
        config: SoftwareConfig,
        trusted: Sequence[PublicKey],
        base: Base,
        services: Services,
        observer: Observer,
    ) -> None:
        super().__init__("release")
        self.copies = Copies(data_dir)
        self._data_dir = data_dir
        self._config = config
        self._trusted = trusted
        self._base = base
        self._services = services
        self._observer = observer
        self._switched_s = self._well_since_s = time.monotonic()
        self._restarts = 0
        self._proven: frozenset[str] = frozenset()

    def start(self) -> None:
        """Finishes whatever a power cut interrupted. Raises OSError."""
        record, base = self.copies.record, self._base
        if record.base != base.id:
            highest = max(record.highest_number, base.number)
            lost = None if record.base else record.fell_back
            self.copies.commit(SoftwareRecord(base.id, highest_number=highest, fell_back=lost))
        elif record.trial and record.trial.starts >= MAX_TRIAL_STARTS:
            self._fall_back(f"the unit was restarted {MAX_TRIAL_STARTS} times on its trial")
        elif record.trial:
            self.copies.commit(replace(record, trial=replace(record.trial, starts=record.trial.starts + 1)))
        if self.copies.point_link():
            self._restart()
        while (active := self.copies.record.active) and not self.copies.is_whole(active):
            self._fall_back("its files are damaged")

    def take(self, file: Path, source: str) -> Refusal | None:
        """Verifies a release and stages it. A refused one changes nothing."""
        try:
            release = read_release(file, self._trusted)
            if self.copies.record.wants(release.digest, release.manifest.number):
                self.copies.stage(release)
                log.info("staged release %d from %s", release.manifest.number, source)
                self.refusal = None
        except (InputError, OSError) as error:
            self.refuse(Refusal.of(error, source))
            return self.refusal
        return None

    def advance(self) -> None:
        """Raises OSError."""
        record, observer = self.copies.record, self._observer
        observer.look()
        must_work = {"the service", *(record.trial.must_work if record.trial else ())}
        self._proven |= observer.working & PROVEN_ONCE
        failing, now_s = sorted(must_work - observer.working - self._proven), time.monotonic()
        if failing or observer.restarts != self._restarts:
            self._well_since_s, self._restarts = now_s, observer.restarts
            if record.trial and now_s - self._switched_s >= self._config.start_s:
                what = "the service" if not failing or "the service" in failing else ", ".join(failing)
                self._fall_back(f"{what} did not work under it")
        elif now_s - self._well_since_s >= self._config.trial_s:
            forget_handed_back(self._data_dir)
            if record.trial and record.active:
                self.copies.commit(replace(record, trial=None))
                log.info("confirmed release %d", record.active.number)
        if record.staged and observer.still_s >= self._config.standstill_s:
            self._switch(record.staged)

    def report(self) -> dict[str, Any]:
        record, base = self.copies.record, self._base
        state = "trial" if record.trial else "confirmed"
        installed = {"number": base.number, "version": __version__, "digest": base.id, "state": "installed"}
        return {
            "active": _summary(record.active, state) if record.active else installed,
            "staged": record.staged and _summary(record.staged, "staged"),
            "highest_number": record.highest_number,
            "fell_back": record.fell_back,
            "refused": to_plain(self.refusal),
            "keys": [key.key_id for key in self._trusted],
        }

    def _switch(self, staged: Copy) -> None:
        must_work = tuple(sorted(self._observer.working))
        log.info("trying release %d", staged.number)
        self._services.stop()
        try:
            keep_data(self._data_dir)
            self.copies.commit(self.copies.record.switched(must_work))
            self.copies.point_link()
        except OSError as error:
            # To try again would stop the service again and again.
            reason = f"release {staged.number} could not be switched to: {error.strerror}"
            self.copies.record = replace(self.copies.record, staged=None, fell_back=reason)
            raise
        finally:
            self._restart()

    def _fall_back(self, cause: str) -> None:
        record = self.copies.record
        assert record.active is not None
        reason = f"release {record.active.number} was given up: {cause}"
        log.error("%s", reason)
        self._services.stop()
        try:
            hand_back_data(self._data_dir)
            self.copies.record = record.fallen_back(reason)
            # A full disk must not keep a broken copy in use.
            with contextlib.suppress(OSError):
                self.copies.commit(self.copies.record)
            self.copies.point_link()
        finally:
            self._restart()

    def _restart(self) -> None:
        self._observer.forget()
        self._proven = frozenset()
        self._services.restart()
        self._switched_s = self._well_since_s = time.monotonic()


def _summary(copy: Copy, state: str) -> dict[str, Any]:
    return {"number": copy.number, "version": copy.version, "digest": copy.digest, "state": state}
