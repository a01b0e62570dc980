"""What a journal holds. `t` is the unit's time: seconds since the service started."""

import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgpack

from tarcza.advisor.saved import SavedState
from tarcza.domain.bulletin import Bulletin
from tarcza.domain.records import from_plain, to_plain
from tarcza.domain.timetable import Journey
from tarcza.domain.vehicle import Vehicle
from tarcza.pack.format import Pack

# The refusal of a command that met a fault in the program.
CRASHED = "internal"
# One packer serves all: making one, with its large buffer, costs more than the packing.
_pack: Callable[[object], bytes] = msgpack.Packer().pack


@dataclass(frozen=True, slots=True)
class PackVersion:
    name: str
    version: int
    digest: str
    training: bool = False

    @classmethod
    def of(cls, pack: Pack | None) -> "PackVersion | None":
        return (
            None if pack is None else cls(pack.info.name, pack.info.version, pack.digest, pack.info.training)
        )


@dataclass(frozen=True, slots=True)
class Started:
    """A new engine, and all it starts from. One on standby gives no advice until it has taken over."""

    t: float
    run: str
    vehicle: Vehicle
    saved: SavedState
    pack: PackVersion | None = None
    faults: tuple[str, ...] = ()
    standby: bool = False
    sound_heard: bool | None = None
    journeys: tuple[Journey, ...] = ()


@dataclass(frozen=True, slots=True)
class TookOver:
    t: float
    run: str


@dataclass(frozen=True, slots=True)
class Received:
    t: float
    port: str
    data: bytes


@dataclass(frozen=True, slots=True)
class Stepped:
    """Every step has its state's checksum. The state is kept once a second, and when the advice changes."""

    t: float
    checksum: int
    state_json: str | None = field(default=None, repr=False)

    @property
    def state(self) -> dict[str, Any] | None:
        return None if self.state_json is None else dict(json.loads(self.state_json))


@dataclass(frozen=True, slots=True)
class Commanded:
    """`refusal` is the error code, or None if the command was carried out."""

    t: float
    name: str
    fields_json: str
    refusal: str | None = None

    @property
    def fields(self) -> dict[str, Any]:
        return dict(json.loads(self.fields_json))


@dataclass(frozen=True, slots=True)
class PackUsed:
    t: float
    pack: PackVersion | None


@dataclass(frozen=True, slots=True)
class BulletinApplied:
    t: float
    bulletin: Bulletin


@dataclass(frozen=True, slots=True)
class JourneyAdded:
    t: float
    journey: Journey


@dataclass(frozen=True, slots=True)
class FaultsChanged:
    t: float
    faults: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Stopped:
    t: float


# The entries that every format has, and those of the newest.
Entry = (
    Started | TookOver | Received | Stepped | Commanded | PackUsed | BulletinApplied | FaultsChanged | Stopped
)
AnyEntry = Entry | JourneyAdded

_KINDS: dict[str, type[AnyEntry]] = {
    "started": Started,
    "took_over": TookOver,
    "received": Received,
    "stepped": Stepped,
    "commanded": Commanded,
    "pack": PackUsed,
    "bulletin": BulletinApplied,
    "journey": JourneyAdded,
    "faults": FaultsChanged,
    "stopped": Stopped,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


def pack_entries(entries: Sequence[AnyEntry]) -> bytes:
    return _pack([(_NAMES[type(entry)], _plain(entry)) for entry in entries])


def _plain(entry: AnyEntry) -> Any:
    # These two make up nearly all of a journal, and are worth the short cut.
    if isinstance(entry, Received):
        return {"t": entry.t, "port": entry.port, "data": entry.data}
    if isinstance(entry, Stepped):
        plain = {"t": entry.t, "checksum": entry.checksum}
        return plain if entry.state_json is None else plain | {"state_json": entry.state_json}
    return to_plain(entry)


def unpack_entries(packed: bytes) -> list[AnyEntry]:
    """Raises ValueError."""
    try:
        return [from_plain(_KINDS[name], fields) for name, fields in msgpack.unpackb(packed)]
    except (KeyError, TypeError, msgpack.UnpackException) as error:
        raise ValueError(f"not a list of entries: {error}") from None


def checksum_of(state: dict[str, Any]) -> int:
    return zlib.crc32(_pack(state))
