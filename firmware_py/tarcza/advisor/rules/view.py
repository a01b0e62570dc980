"""A span of a path as one train meets it: on which track, and with whose speeds."""

from dataclasses import replace

from tarcza.advisor.path import Span
from tarcza.advisor.rules.speeds import card_speeds, line_for
from tarcza.domain.advice import Limit
from tarcza.domain.railway import Track, TrainKind
from tarcza.domain.stretches import Stretch, merged, on_track, single_track_km, uncovered
from tarcza.domain.timetable import Journey


class SpanView:
    """The track is the driver's, else the card's, else the route's, else either.

    `line` is the span's line with only this train's speeds.
    """

    def __init__(
        self, span: Span, track: Track | None, kind: TrainKind = "coaches", journey: Journey | None = None
    ) -> None:
        card = card_speeds(journey, span.line, span.direction)
        self.span = span
        self.track = track or span.track
        self.line = line_for(span.line, kind, card, track)
        self._single_track_km = single_track_km(span.line)
        self._planned = [
            ((min(row.km_from, row.km_to), max(row.km_from, row.km_to)), row.planned_track)
            for row in card
            if track is None and not row.single_track
        ]

    def stretches(self, km_a: float, km_b: float, track: Track | None) -> list[Stretch]:
        """Where the train runs over a km range of that track, in running metres."""
        low, high = sorted((km_a, km_b))
        ranges = [(low, high)]
        if track is not None and (self._planned or not on_track(self.track, track)):
            shared = ((max(low, start), min(high, end)) for start, end in self._km_on(track))
            ranges = [(start, end) for start, end in shared if start < end or start == end == low == high]
        return sorted(found for kms in ranges if (found := self.span.stretch(*kms)))

    def track_at(self, km: float) -> Track | None:
        for (low, high), track in self._planned:
            if low <= km <= high:
                return track
        return self.track

    def bounded(self, limit: Limit) -> Limit:
        """The limit with the km bounds of the places where it starts and ends."""
        start_m, end_m = (self.line.km_bound_m(self.span.km_at(m)) for m in (limit.start_m, limit.end_m))
        return replace(limit, start_bound_m=start_m, end_bound_m=end_m)

    def _km_on(self, track: Track) -> list[Stretch]:
        kms = self._single_track_km + [stretch for stretch, planned in self._planned if planned == track]
        if on_track(self.track, track):
            kms += uncovered((-float("inf"), float("inf")), (stretch for stretch, _ in self._planned))
        return merged(kms)
