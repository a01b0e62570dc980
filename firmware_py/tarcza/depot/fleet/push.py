"""Sending a pack or a release in chunks, each unit at its own pace and from where it stopped."""

import json
import logging
import secrets
import time
from collections.abc import Callable, Sequence

from tarcza.depot.fleet.delivery import Delivery
from tarcza.depot.fleet.ground import Ground, sent_topic
from tarcza.depot.fleet.kept import drop_unneeded, keep
from tarcza.depot.fleet.parcel import PackParcel, ReleaseParcel
from tarcza.depot.fleet.reports import Health, SentPack
from tarcza.depot.fleet.serving import NOT_SERVED, is_served
from tarcza.depot.fleet.status import can_receive, health_of, progress_of, software_of
from tarcza.domain.records import to_plain
from tarcza.pack.transfer import CHUNK_BYTES, FileKind, Offer, chunk_topic, encode_chunk

log = logging.getLogger(__name__)
# Few enough that a bulletin behind them is not held up for long on a slow link.
_WINDOW_BYTES = 4 * CHUNK_BYTES
_FIRST_RETRY_S, _LAST_RETRY_S = 3.0, 60.0
_WAITING_FOR = {"standstill": "a standstill", "its_day": "its first day", "date": "a trusted date"}


def push_pack(
    ground: Ground,
    parcel: PackParcel | ReleaseParcel,
    units: Sequence[str],
    wait_s: float,
    show_share: Callable[[float], None] = lambda _share: None,
) -> list[Delivery]:
    """Gives up after `wait_s` with no progress anywhere, and leaves the rest queued at the broker."""
    offer = parcel.offer(secrets.token_hex(8))
    kind: FileKind = "pack" if isinstance(parcel, PackParcel) else "release"
    name, left = (parcel.info.name, parcel.rollback_from) if isinstance(parcel, PackParcel) else (kind, None)
    sent = SentPack(name, offer.version, offer.digest, left or offer.version, offer.push)
    ground.retain({sent_topic(unit, kind): json.dumps(to_plain(sent)).encode() for unit in units})
    senders = [Sender(ground, parcel.data, offer, unit, kind) for unit in units]
    while waiting := [sender for sender in senders if not sender.is_done()]:
        for sender in waiting:
            sender.step()
        show_share(sum(sender.received for sender in senders) / (offer.size * len(senders)))
        if time.monotonic() - max(sender.advanced_s for sender in senders) >= wait_s:
            break
        ground.wait_for_news(0.2)
    deliveries = [sender.close() for sender in senders]
    if queued := [delivery.unit for delivery in deliveries if delivery.outcome == "unconfirmed"]:
        keep(ground, offer, parcel.data)
        if not all(is_served(ground, unit) for unit in queued):
            log.warning(NOT_SERVED)
    drop_unneeded(ground)
    return deliveries


class Sender:
    def __init__(self, ground: Ground, data: bytes, offer: Offer, unit: str, kind: FileKind) -> None:
        self._ground, self._data, self._offer, self._unit, self._kind = ground, data, offer, unit, kind
        self._topic = chunk_topic(unit, kind)
        earlier = progress_of(ground, unit, kind)
        resumes = earlier and earlier.digest == offer.digest and earlier.state == "receiving"
        self.received = self._within_pack(earlier.received) if earlier and resumes else 0
        self.advanced_s = time.monotonic()
        self._state: str | None = None
        self._refusal: str | None = None
        self._sent = self.received
        self._retry_s = _FIRST_RETRY_S
        self._retry_at_s = 0.0

    def is_done(self) -> bool:
        return self._delivery() is not None

    def step(self) -> None:
        now_s = time.monotonic()
        if self._read_answer(now_s):
            while self._sent < min(self.received + _WINDOW_BYTES, self._offer.size):
                self._send_next()
        elif (
            now_s >= self._retry_at_s
            and self._state != "taken"
            and can_receive(self._ground, self._unit, self._kind)
        ):
            # One chunk finds out where the unit stands, without piling more on a link that is only slow.
            self._sent = self.received
            self._send_next()
            self._retry_at_s = now_s + self._retry_s
            self._retry_s = min(2 * self._retry_s, _LAST_RETRY_S)

    def close(self) -> Delivery:
        if delivery := self._delivery():
            return delivery
        if self._state in ("checking", "taken"):
            return Delivery(self._unit, "unconfirmed", "it has arrived; see `tarcza fleet status`")
        offsets = range(self.received, self._offer.size, CHUNK_BYTES)
        self._ground.hand_over(self._topic, map(self._chunk, offsets))
        share = 100 * self.received // self._offer.size
        return Delivery(self._unit, "unconfirmed", f"{share}% has arrived; the rest waits at the broker")

    def _read_answer(self, now_s: float) -> bool:
        """True if the unit has said something new about this push."""
        progress = progress_of(self._ground, self._unit, self._kind)
        if progress is None or progress.push != self._offer.push:
            return False
        received = self._within_pack(progress.received)
        if (progress.state, received) == (self._state, self.received):
            return False
        self._refusal = progress.message if progress.state == "refused" else None
        self._sent = received if received < self.received else max(self._sent, received)
        self._retry_s = min(max(_FIRST_RETRY_S, 3 * (now_s - self.advanced_s)), _LAST_RETRY_S)
        self._retry_at_s = now_s + self._retry_s
        self._state, self.received, self.advanced_s = progress.state, received, now_s
        return progress.state == "receiving"

    def _delivery(self) -> Delivery | None:
        if self._refusal is not None:
            return Delivery(self._unit, "refused", self._refusal)
        return self._pack_delivery() if self._kind == "pack" else self._release_delivery()

    def _release_delivery(self) -> Delivery | None:
        software = software_of(self._ground, self._unit)
        if software is None:
            health = health_of(self._ground, self._unit)
            no_updater = Delivery(self._unit, "refused", "it runs no updater: install it with --release-key")
            return no_updater if health and health.online else None
        if software.staged and software.staged.digest == self._offer.digest:
            return Delivery(self._unit, "staged", "it waits for a standstill")
        if software.active and software.active.digest == self._offer.digest:
            on_trial = software.active.state == "trial"
            return (
                Delivery(self._unit, "staged", "it is on trial")
                if on_trial
                else Delivery(self._unit, "in_use")
            )
        return None

    def _pack_delivery(self) -> Delivery | None:
        health = health_of(self._ground, self._unit) or Health()
        pack, staged = health.pack, health.staged
        if staged and staged.digest == self._offer.digest and staged.waiting_for:
            waits_for = _WAITING_FOR.get(staged.waiting_for, staged.waiting_for)
            return Delivery(self._unit, "staged", f"it waits for {waits_for}")
        # A rollback to the pack in use still has a staged one to withdraw.
        withdraws = self._offer.rollback is not None and staged is not None
        if pack and pack.digest == self._offer.digest and pack.state != "trial" and not withdraws:
            return Delivery(self._unit, "in_use")
        return None

    def _send_next(self) -> None:
        self._ground.send(self._topic, self._chunk(self._sent))
        self._sent = min(self._sent + CHUNK_BYTES, self._offer.size)

    def _chunk(self, offset: int) -> bytes:
        return encode_chunk(self._offer, offset, self._data[offset : offset + CHUNK_BYTES])

    def _within_pack(self, offset: int) -> int:
        return min(max(offset, 0), self._offer.size)
