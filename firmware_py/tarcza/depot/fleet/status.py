"""What each unit holds, and which has yet to confirm what it was sent."""

import functools
import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime

from tarcza.depot.fleet.ground import KEPT_TOPIC, Ground, sent_topic
from tarcza.depot.fleet.reports import Health, HeldPack, HeldRelease, SentPack, Software, read_report
from tarcza.depot.fleet.serving import NOT_SERVED, is_served
from tarcza.domain.errors import InputError
from tarcza.domain.timetable import Journey
from tarcza.pack.bulletin import decode_bulletin
from tarcza.pack.journeys import decode_journey
from tarcza.pack.transfer import (
    FILE_KINDS,
    FLEET_BULLETIN_TOPIC,
    FileKind,
    Progress,
    bulletin_topic,
    file_mark,
    journey_expiry,
    journey_topic,
    link_topic,
    progress_topic,
    software_topic,
)


@dataclass(frozen=True, slots=True)
class UnitStatus:
    """A `*_confirmed` is true where nothing was sent. `utc` is the unit's own time in its last report."""

    unit: str
    online: bool
    utc: str | None
    release: str | None
    pack: HeldPack | None
    staged: HeldPack | None
    sent_pack_version: int | None
    pack_confirmed: bool
    bulletin: int | None
    sent_bulletin: int | None
    bulletin_confirmed: bool
    notes: tuple[str, ...]
    software: HeldRelease | None = None
    software_confirmed: bool = True
    journeys_confirmed: bool = True

    @property
    def confirmed(self) -> bool:
        return all(
            (self.pack_confirmed, self.bulletin_confirmed, self.software_confirmed, self.journeys_confirmed)
        )


def known_units(ground: Ground) -> list[str]:
    """Every unit that has reported, or has been sent something by name."""
    by_unit = ("tarcza/v1/", sent_topic("", "pack"), sent_topic("", "release"))
    levels = [topic.split("/") for topic in ground.topics() if topic.startswith(by_unit)]
    return sorted({level[-1] if level[1] == "fleet" else level[2] for level in levels})


def health_of(ground: Ground, unit: str) -> Health | None:
    return _read_health(ground.latest(f"tarcza/v1/{unit}/health"))


def software_of(ground: Ground, unit: str) -> Software | None:
    return read_report(Software, ground.latest(software_topic(unit)))


def progress_of(ground: Ground, unit: str, kind: FileKind = "pack") -> Progress | None:
    return read_report(Progress, ground.latest(progress_topic(unit, kind)))


def can_receive(ground: Ground, unit: str, kind: FileKind) -> bool:
    """The updater takes a release also while the service is dead, which the release may mend."""
    if kind == "pack":
        return is_online(ground, unit)
    return software_of(ground, unit) is not None and ground.latest(link_topic(unit)) != b"0"


def is_unconfirmed(ground: Ground, unit: str, kind: FileKind) -> bool:
    if (sent := read_report(SentPack, ground.latest(sent_topic(unit, kind)))) is None:
        return False
    if kind == "pack":
        health = health_of(ground, unit) or Health()
        return not _satisfies(health.staged or health.pack, sent)
    software = software_of(ground, unit) or Software()
    newest = software.staged or software.active
    return newest is None or (newest.digest != sent.digest and newest.number <= sent.superseded_above)


def waiting_journeys(ground: Ground, unit: str | None = None) -> dict[str, Journey]:
    """By topic: all that the broker retains, or those that reach `unit`."""
    own = (journey_topic(None, ""), journey_topic(unit, ""))
    topics = [topic for topic in ground.topics() if (topic.startswith(own) if unit else "/journey/" in topic)]
    return {topic: journey for topic in topics if (journey := _read_journey(ground.latest(topic)))}


def is_online(ground: Ground, unit: str) -> bool:
    # The last health stays as it was when coverage ends; the bridge's will tells.
    health = health_of(ground, unit)
    return health is not None and health.online and ground.latest(link_topic(unit)) != b"0"


@functools.lru_cache(16)
def bulletin_number(payload: bytes | None) -> int | None:
    try:
        return None if payload is None else decode_bulletin(payload, "bulletin").number
    except InputError:
        return None


def refusal_of_bulletin(health: Health, data: bytes) -> str | None:
    return refusal_of("bulletin", health, data)


def refusal_of(kind: str, health: Health, data: bytes) -> str | None:
    refusal = health.refused.get(kind)
    return refusal.message if refusal and refusal.sha256 == hashlib.sha256(data).hexdigest() else None


def status_of(ground: Ground, unit: str) -> UnitStatus:
    reported = health_of(ground, unit)
    health = reported or Health()
    sent_pack = read_report(SentPack, ground.latest(sent_topic(unit)))
    retained = [ground.latest(topic) for topic in (FLEET_BULLETIN_TOPIC, bulletin_topic(unit))]
    numbered = [(number, data) for data in retained if data and (number := bulletin_number(data)) is not None]
    sent_number, sent_data = max(numbered, default=(None, b""))
    newest = health.staged or health.pack
    has_pack = not is_unconfirmed(ground, unit, "pack")
    software = software_of(ground, unit) or Software()
    lacking = _lacking_journeys(ground, unit, health)
    has_bulletin = sent_number is None or (health.bulletin is not None and health.bulletin >= sent_number)

    notes = [] if reported else ["has sent no readable report"]
    if reported and not reported.online:
        notes.append("its service has stopped")
    if sent_pack and not (newest and newest.digest == sent_pack.digest):
        notes.append(_pack_note(sent_pack, progress_of(ground, unit), superseded=has_pack))
    if not has_bulletin:
        refusal = refusal_of_bulletin(health, sent_data)
        notes.append(f"bulletin {sent_number} " + (f"refused: {refusal}" if refusal else "not confirmed"))
    notes += [
        *_software_notes(ground, unit, software),
        *(f"journey {each} not confirmed" for each in lacking),
    ]
    if any(_is_part_way(ground, unit, kind) for kind in FILE_KINDS) and not is_served(ground, unit):
        notes.append(NOT_SERVED)
    notes += filter(None, [health.fell_back, *(f"fault: {fault}" for fault in health.faults)])
    notes += ["takes unsigned data (bench)"] if health.bench else []
    return UnitStatus(
        unit=unit,
        online=is_online(ground, unit),
        utc=health.utc,
        release=health.release,
        pack=health.pack,
        staged=health.staged,
        sent_pack_version=sent_pack.version if sent_pack else None,
        pack_confirmed=has_pack,
        bulletin=health.bulletin,
        sent_bulletin=sent_number,
        bulletin_confirmed=has_bulletin,
        notes=tuple(notes),
        software=software.active,
        software_confirmed=not is_unconfirmed(ground, unit, "release"),
        journeys_confirmed=not lacking,
    )


def _is_part_way(ground: Ground, unit: str, kind: FileKind) -> bool:
    """Through a file that was left queued."""
    progress = progress_of(ground, unit, kind)
    return bool(progress and progress.state == "receiving" and ground.latest(f"{KEPT_TOPIC}/{progress.push}"))


def _lacking_journeys(ground: Ground, unit: str, health: Health) -> list[str]:
    now, waiting = datetime.now(UTC), waiting_journeys(ground, unit)
    marks = health.journeys or ()
    held = {
        journey.id for topic, journey in waiting.items() if file_mark(ground.latest(topic) or b"") in marks
    }
    return sorted(
        {each.number for each in waiting.values() if each.id not in held and journey_expiry(each) > now}
    )


def _software_notes(ground: Ground, unit: str, software: Software) -> list[str]:
    notes = [software.fell_back] if software.fell_back else []
    if software.staged:
        notes.append(f"release {software.staged.number} waits for a standstill")
    if software.active and software.active.state == "trial":
        notes.append(f"release {software.active.number} is on trial")
    sent = read_report(SentPack, ground.latest(sent_topic(unit, "release")))
    if sent and is_unconfirmed(ground, unit, "release"):
        notes.append(_pack_note(sent, progress_of(ground, unit, "release"), superseded=False, kind="release"))
    return notes


@functools.lru_cache(1024)
def _read_journey(payload: bytes | None) -> Journey | None:
    try:
        return decode_journey(payload or b"")
    except InputError:
        return None


@functools.lru_cache(4096)
def _read_health(payload: bytes | None) -> Health | None:
    return read_report(Health, payload)


def _satisfies(newest: HeldPack | None, sent: SentPack) -> bool:
    return newest is not None and (newest.digest == sent.digest or newest.version > sent.superseded_above)


def _pack_note(
    sent: SentPack, progress: Progress | None, *, superseded: bool, kind: FileKind = "pack"
) -> str:
    if superseded:
        return f"holds a newer pack than version {sent.version}, which was sent"
    if progress and progress.digest == sent.digest and progress.state == "refused":
        return f"{kind} {sent.version} refused: {progress.message}"
    if progress and progress.digest == sent.digest and progress.state != "taken":
        share = 100 * progress.received // max(progress.size, 1)
        return f"{kind} {sent.version} not confirmed, {share}% received"
    return f"{kind} {sent.version} not confirmed"
