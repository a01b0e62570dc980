"""Drives an engine from entries. The live service and a replay both do so, and so cannot differ."""

from collections import defaultdict
from collections.abc import Callable

from tarcza.advisor.engine import Advice, Engine
from tarcza.advisor.messages import Message
from tarcza.journal.entries import FaultsChanged, Received, Started
from tarcza.pack.format import Pack
from tarcza.sensors.decoder import SensorDecoder


class Run:
    """One engine and the decoders of its ports, from their start."""

    def __init__(self, started: Started, pack: Pack | None) -> None:
        self.id = started.run
        self.started_t = started.t
        self.decoders: dict[str, SensorDecoder] = defaultdict(SensorDecoder)
        self.engine = Engine(started.vehicle, started.saved)
        self.engine.set_faults(frozenset(started.faults))
        self.engine.settings.sound_heard = started.sound_heard
        for journey in started.journeys:
            self.engine.add_journey(journey)
        if pack is not None:
            self.engine.use_pack(pack)
        self.advice: Advice = self.engine.step(started.t)

    def receive(self, entry: Received) -> bool:
        """Returns whether the bytes completed a sample."""
        samples = self.decoders[entry.port].feed(entry.data, entry.t)
        for sample in samples:
            self.engine.feed(sample)
        return bool(samples)

    def set_faults(self, entry: FaultsChanged) -> None:
        self.engine.set_faults(frozenset(entry.faults))

    def step(self, t: float, on_alert: Callable[[Message], None] | None = None) -> Advice:
        for decoder in self.decoders.values():
            for sample in decoder.flush(t):
                self.engine.feed(sample)
        self.advice = self.engine.step(t, on_alert)
        return self.advice
