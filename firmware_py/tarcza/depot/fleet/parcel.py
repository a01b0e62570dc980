"""A pack, a bulletin, a journey or a release, checked at the depot before it is sent anywhere."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import msgpack

from tarcza.domain.errors import InputError
from tarcza.domain.timetable import Journey
from tarcza.files.atomic import write_atomically
from tarcza.files.text import read_bytes
from tarcza.pack.bulletin import decode_bulletin
from tarcza.pack.envelope import Signer, Verifier, unseal
from tarcza.pack.format import MAX_PACK_BYTES, PACK_FORMAT, PackInfo, decode_pack
from tarcza.pack.journeys import JOURNEY_SUFFIX, decode_journey
from tarcza.pack.release import RELEASE_SUFFIX, ZIP_MARK, Release, decode_release
from tarcza.pack.rollback import MAX_ROLLBACK_BYTES, Rollback, encode_rollback
from tarcza.pack.transfer import MEDIA_FOLDER, ROLLBACK_SUFFIX, Offer, journey_key

_BULLETIN_MARK = msgpack.packb("tarcza") + msgpack.packb("bulletin")
_JOURNEY_MARK = msgpack.packb("tarcza") + msgpack.packb("journey")


@dataclass(frozen=True, slots=True)
class _SignedFile:
    file: Path
    data: bytes
    key_id: str | None


@dataclass(frozen=True, slots=True)
class BulletinParcel(_SignedFile):
    number: int

    @property
    def title(self) -> str:
        return f"bulletin {self.number}"


@dataclass(frozen=True, slots=True)
class PackParcel(_SignedFile):
    info: PackInfo
    digest: str
    pack_format: int
    signature: bytes | None
    rollback_from: int | None = None
    rollback: bytes | None = None

    @property
    def title(self) -> str:
        return f"pack {self.info.name!r} version {self.info.version}"

    def offer(self, push: str) -> Offer:
        signed = (self.pack_format, self.key_id, self.signature)
        return Offer(push, self.digest, len(self.data), self.info.version, *signed, self.rollback)

    def rollback_order(self, from_version: int, signer: Signer | None, units: Sequence[str]) -> bytes:
        if from_version < self.info.version:
            cause = (
                f"has version {self.info.version}: --rollback takes the version to leave, not {from_version}"
            )
            raise InputError(cause, self.file)
        if signer is None and self.key_id is not None:
            raise InputError("a rollback is a signed order: add --key")
        order = encode_rollback(Rollback(self.digest, from_version, datetime.now(UTC), tuple(units)), signer)
        if len(order) > MAX_ROLLBACK_BYTES:
            raise InputError("a rollback order cannot name so many units: send it in parts")
        return order


@dataclass(frozen=True, slots=True)
class JourneyParcel(_SignedFile):
    journey: Journey

    @property
    def title(self) -> str:
        return f"the journey of train {self.journey.number}"


@dataclass(frozen=True, slots=True)
class ReleaseParcel(_SignedFile):
    release: Release

    @property
    def title(self) -> str:
        return f"release {self.release.manifest.number}"

    def offer(self, push: str) -> Offer:
        manifest = self.release.manifest
        signed = (manifest.format, self.key_id, self.release.signature)
        return Offer(push, self.release.digest, len(self.data), manifest.number, *signed)


Parcel = PackParcel | BulletinParcel | JourneyParcel | ReleaseParcel


def read_parcel(path: Path, trusted: Sequence[Verifier] | None) -> Parcel:
    data = read_bytes(path, MAX_PACK_BYTES)
    if data.startswith(ZIP_MARK):
        release = decode_release(data, str(path), trusted)
        return ReleaseParcel(path, data, release.manifest.key_id, release)
    if data[1:].startswith(_JOURNEY_MARK):
        journey = decode_journey(data, str(path), trusted)
        return JourneyParcel(path, data, msgpack.unpackb(data)["key_id"], journey)
    if data[1:].startswith(_BULLETIN_MARK):
        number = decode_bulletin(data, str(path), trusted).number
        return BulletinParcel(path, data, msgpack.unpackb(data)["key_id"], number)
    pack = decode_pack(data, str(path), trusted)
    pack.check_whole()
    envelope = unseal(data, "pack", PACK_FORMAT, str(path))
    return PackParcel(path, data, pack.key_id, pack.info, pack.digest, envelope.format, envelope.signature)


def write_to_media(parcel: Parcel, volume: Path) -> Path:
    """Returns the file written. It is synced and read back, so the stick may be pulled at once."""
    target = volume / MEDIA_FOLDER / _name_on_media(parcel)
    try:
        if not volume.is_dir():
            raise InputError("is not a folder: mount the stick or card, and give its mount point", volume)
        target.parent.mkdir(exist_ok=True)
        if isinstance(parcel, PackParcel):
            order_file = target.with_suffix(ROLLBACK_SUFFIX)
            if parcel.rollback:
                write_atomically(order_file, parcel.rollback)
            else:
                order_file.unlink(missing_ok=True)
        write_atomically(target, parcel.data)
        if _read_uncached(target) != parcel.data:
            raise InputError("reads back differently from what was written: use another stick", target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", target) from None
    return target


def _name_on_media(parcel: Parcel) -> str:
    """A stick holds one of each kind, but many journeys."""
    if isinstance(parcel, JourneyParcel):
        return journey_key(parcel.journey.id) + JOURNEY_SUFFIX
    if isinstance(parcel, ReleaseParcel):
        return "software" + RELEASE_SUFFIX
    return "route.pack" if isinstance(parcel, PackParcel) else "current.bulletin"


def _read_uncached(path: Path) -> bytes:
    with path.open("rb") as file:
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return file.read()
