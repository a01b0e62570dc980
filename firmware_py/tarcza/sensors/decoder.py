"""Serial bytes in, samples out. It reads no clock, so recorded bytes decode the same way again."""

from tarcza.domain.samples import Sample, WheelPulses, WheelSpeed
from tarcza.sensors.counters import Counters
from tarcza.sensors.epochs import Epoch, EpochMerger
from tarcza.sensors.framer import Framer
from tarcza.sensors.nmea import KINDS, read_report
from tarcza.sensors.odometry import read_podo, read_vbw

Event = Epoch | WheelPulses | WheelSpeed


class SensorDecoder:
    """Decodes one port. A fix bears the time of its first sentence, so it may trail a wheel sample a little.

    `eager=False` suits files, where nobody waits: every sentence of an epoch is merged, however rare.
    """

    def __init__(self, eager: bool = True) -> None:
        self.counters = Counters()
        self._framer = Framer(self.counters)
        self._merger = EpochMerger(eager)

    @property
    def open_since_t(self) -> float:
        """No fix that is still to come from the bytes fed so far is older than this."""
        return self._merger.open_since_t

    def feed(self, data: bytes, t: float) -> list[Sample]:
        return _samples(self.events(data, t))

    def flush(self, t: float) -> list[Sample]:
        """Ends an epoch whose receiver has gone quiet by the time `t`."""
        return _samples(self.quiet_epochs(t)) if self._merger.open_since_t < t else []

    def events(self, data: bytes, t: float) -> list[Event]:
        """Like `feed`, but epochs without a fix come out too."""
        events: list[Event] = []
        for body in self._framer.feed(data):
            try:
                events += self._read(body, t)
            except ValueError:
                self.counters.malformed += 1
        return events

    def quiet_epochs(self, t: float) -> list[Event]:
        return self._counted(self._merger.flush(t))

    def _read(self, body: str, t: float) -> list[Event]:
        address = body.partition(",")[0]
        # A vendor's sentence starts with P, and may end like a standard one: PGRMC is no RMC.
        kind = address if address[0] == "P" else address[2:]
        if kind in KINDS:
            return self._counted(self._merger.add(address, read_report(kind, body), t))
        if kind in ("PODO", "VBW"):
            sample = read_podo(body, t) if kind == "PODO" else read_vbw(body, t)
            self.counters.odometry += sample is not None
            return [] if sample is None else [sample]
        self.counters.unknown += 1
        self._merger.hear(t)
        return []

    def _counted(self, epochs: list[Epoch]) -> list[Event]:
        for epoch in epochs:
            self.counters.fixes += epoch.fix is not None
            self.counters.epochs_without_fix += epoch.fix is None
        return [*epochs]


def _samples(events: list[Event]) -> list[Sample]:
    return [sample for event in events if (sample := event.fix if isinstance(event, Epoch) else event)]
