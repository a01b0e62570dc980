"""Journeys that come without a pack. Each is kept as the signed file that it came in, until it has run."""

import asyncio
import contextlib
import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from tarcza.domain.errors import InputError, Refused
from tarcza.domain.timetable import Journey
from tarcza.files.atomic import sync_directory, write_atomically
from tarcza.files.text import read_bytes
from tarcza.pack.journeys import JOURNEY_SUFFIX, MAX_JOURNEY_BYTES, decode_journey
from tarcza.pack.transfer import MAX_JOURNEYS, file_mark, journey_expiry, journey_key
from tarcza.service.updates.host import UpdateSettings
from tarcza.service.updates.refusal import Keeper, Refusal

log = logging.getLogger(__name__)
_LONG_AGO = datetime.min.replace(tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class _Held:
    mark: str
    issued: datetime
    expires: datetime


class JourneyKeeper(Keeper):
    """`add` hands a journey to the engine, and may raise Refused."""

    def __init__(self, settings: UpdateSettings, add: Callable[[Journey], None]) -> None:
        super().__init__("journey")
        self._folder = settings.data_dir / "journeys"
        self._trusted = settings.trusted
        self._add = add
        self._held: dict[str, _Held] = {}

    @property
    def marks(self) -> list[str]:
        return [held.mark for held in self._held.values()]

    def start(self, utc: datetime | None) -> None:
        """A file that cannot be read stays: a later release, or a key that comes back, may read it."""
        for path in sorted(self._folder.glob(f"*{JOURNEY_SUFFIX}")):
            try:
                data = read_bytes(path, MAX_JOURNEY_BYTES)
                self._hold(decode_journey(data, str(path), self._trusted), data)
            except InputError as error:
                self.refuse(Refusal.of(error, str(path)))
        self.drop_expired(utc)

    async def take(self, given: bytes | Path, utc: datetime | None) -> None:
        source = "mqtt" if isinstance(given, bytes) else str(given)
        checksum = None
        try:
            data = given if isinstance(given, bytes) else await asyncio.to_thread(_read, given)
            checksum = hashlib.sha256(data).hexdigest()
            # The broker repeats its journeys at every connection.
            if file_mark(data) in self.marks:
                return
            journey = await asyncio.to_thread(decode_journey, data, source, self._trusted)
            self._check(journey, utc)
            self._hold(journey, data)
            self.refusal = None
            log.info("took the journey of train %s from %s", journey.number, source)
            await asyncio.to_thread(self._store, journey, data)
        except (InputError, OSError) as error:
            self.refuse(Refusal.of(error, source, checksum))

    def drop_expired(self, utc: datetime | None) -> None:
        for key in [key for key, held in self._held.items() if utc and held.expires < utc]:
            del self._held[key]
            with contextlib.suppress(OSError):
                (self._folder / f"{key}{JOURNEY_SUFFIX}").unlink()

    def _check(self, journey: Journey, utc: datetime | None) -> None:
        held = self._held.get(journey_key(journey.id))
        if utc and journey_expiry(journey) < utc:
            raise Refused("expired", f"is for train {journey.number}, which last ran on {journey.days.last}")
        if held and (journey.issued or _LONG_AGO) <= held.issued:
            raise Refused("old_journey", f"is not issued later than the one held for train {journey.number}")
        if not held and len(self._held) >= MAX_JOURNEYS:
            raise Refused(
                "too_large", f"would be one more than the {MAX_JOURNEYS} journeys that a unit holds"
            )

    def _hold(self, journey: Journey, data: bytes) -> None:
        self._add(journey)
        held = _Held(file_mark(data), journey.issued or _LONG_AGO, journey_expiry(journey))
        self._held[journey_key(journey.id)] = held

    def _store(self, journey: Journey, data: bytes) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        sync_directory(self._folder.parent)
        write_atomically(self._folder / f"{journey_key(journey.id)}{JOURNEY_SUFFIX}", data)


def _read(path: Path) -> bytes:
    return read_bytes(path, MAX_JOURNEY_BYTES)
