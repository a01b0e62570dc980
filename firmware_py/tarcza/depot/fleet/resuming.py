"""`tarcza fleet serve`: takes up each queued transfer that has stalled, with no file or signing key."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from tarcza.depot.fleet.ground import Ground
from tarcza.depot.fleet.kept import awaited_pushes, drop_unneeded, fetch, kept_offers
from tarcza.depot.fleet.push import Sender
from tarcza.depot.fleet.serving import ANNOUNCE_EVERY_S, announce
from tarcza.depot.fleet.status import can_receive, progress_of
from tarcza.pack.transfer import FileKind, Offer, Progress

log = logging.getLogger(__name__)
# A chunk takes less than this even at 10 kbit/s, so a queue that still drains is left alone.
STALLED_AFTER_S = 60.0


@dataclass(slots=True)
class _Transfer:
    push: str
    progress: Progress | None
    quiet_since_s: float
    sender: Sender | None = None


class Resumer:
    def __init__(
        self, ground: Ground, stalled_after_s: float = STALLED_AFTER_S, units: Sequence[str] = ()
    ) -> None:
        """No `units` means all."""
        self._units = units
        self._ground = ground
        self._stalled_after_s = stalled_after_s
        self._transfers: dict[tuple[str, FileKind], _Transfer] = {}
        self._files: dict[str, bytes] = {}
        self._announced_s = -math.inf

    def step(self) -> None:
        if time.monotonic() - self._announced_s >= ANNOUNCE_EVERY_S:
            self._announced_s = time.monotonic()
            announce(self._ground, self._units)
        drop_unneeded(self._ground)
        offers, before = kept_offers(self._ground), self._transfers
        self._files = {push: data for push, data in self._files.items() if push in offers}
        self._transfers = {}
        for (unit, kind), push in awaited_pushes(self._ground).items():
            if self._units and unit not in self._units:
                continue
            if push in offers and can_receive(self._ground, unit, kind):
                transfer = before.get((unit, kind))
                if transfer is None or transfer.push != push:
                    transfer = _Transfer(push, None, time.monotonic())
                self._transfers[unit, kind] = transfer
                self._tend(transfer, unit, kind, offers[push])

    def _tend(self, transfer: _Transfer, unit: str, kind: FileKind, offer: Offer) -> None:
        progress, now_s = progress_of(self._ground, unit, kind), time.monotonic()
        if progress and progress.push == offer.push and progress.state != "receiving":
            return
        if progress != transfer.progress:
            transfer.progress, transfer.quiet_since_s = progress, now_s
        if transfer.sender is None and now_s - transfer.quiet_since_s >= self._stalled_after_s:
            log.info("%s: taking up %s %d again", unit, kind, offer.version)
            if offer.push not in self._files:
                self._files[offer.push] = fetch(self._ground, offer)
            transfer.sender = Sender(self._ground, self._files[offer.push], offer, unit, kind)
        if transfer.sender is not None:
            transfer.sender.step()
