"""This train on this journey: what the driver has set, and for how long each setting holds."""

from datetime import date, datetime, timedelta

from tarcza.advisor.path import Path
from tarcza.advisor.positioning.location import Location
from tarcza.advisor.positioning.locator import Locator
from tarcza.advisor.positioning.lookout import Lookout
from tarcza.advisor.rules.book import RestrictionBook
from tarcza.advisor.saved import SavedState
from tarcza.advisor.situation import Situation
from tarcza.advisor.watch import PathWatch
from tarcza.domain.advice import PositionQuality
from tarcza.domain.errors import Refused
from tarcza.domain.railway import Cab, Direction, Track
from tarcza.domain.route import Route
from tarcza.domain.samples import Sample
from tarcza.domain.timetable import Journey
from tarcza.domain.train import Train
from tarcza.domain.vehicle import Vehicle
from tarcza.pack.envelope import DamagedData
from tarcza.pack.format import Pack

# A restart on the way takes minutes. After longer than this, the train may be on another journey.
TRACK_OUTLASTS = timedelta(minutes=30)
# A freight train can stand for hours, but not from one day's run to the next.
JOURNEY_OUTLASTS = timedelta(hours=4)
# The time is stored with each save, and tells the next start how long the unit was off.
_SAVE_TRACK_EVERY_S = 600.0


class Trip:
    """The Track choice ends with any turn-round, a new route or a long time switched off. The timetable's
    journey ends with a turn-round at its end, a new route or a longer time switched off.
    """

    def __init__(self, vehicle: Vehicle, saved: SavedState) -> None:
        self.pack: Pack | None = None
        self.train = saved.train
        self.track = saved.track
        self.cab = saved.cab
        self.journey = saved.journey
        self.journey_day = saved.journey_day
        self.book = RestrictionBook(saved.book)
        self.locator = Locator(vehicle, saved.wheel_scale, saved.cab, saved.whereabouts)
        self.revision = 0
        self._route_id = saved.route
        self._lookout = Lookout()
        # How long the unit was off shows only once the date is known. Until then both tracks are supervised.
        self._switched_off_utc = saved.last_utc
        self._is_track_in_doubt = saved.last_utc is not None and saved.track is not None
        self._meant_track: Track | None = None
        self._has_new_route = self._is_diverted = False
        self._is_track_the_routes = saved.track is not None
        self._placement_revision = self._turns = self._ended_journeys = 0
        self._track_saved_t = 0.0
        if saved.train is not None:
            self.locator.set_train_length(saved.train.length_m)

    @property
    def route(self) -> Route | None:
        """The chosen route, if the pack in use has it."""
        if self.pack is None or self._route_id is None:
            return None
        return self.journey.route if self.journey else self.pack.routes.get(self._route_id)

    def saved(self) -> SavedState:
        return SavedState(
            self.train,
            self._route_id,
            self.track,
            self.cab,
            self.locator.wheel_scale,
            self.book.state(),
            whereabouts=self.locator.placement.whereabouts,
            journey=self.journey,
            journey_day=self.journey_day,
        )

    def use_pack(self, pack: Pack | None) -> None:
        """Raises DamagedData if the route cannot be laid out, and then has no pack."""
        self.pack = pack
        self._lookout.start_again()
        try:
            self.book.use_pack(pack)
            if pack is not None and self.journey is not None:
                self._renew_journey(pack, self.journey)
            self.locator.set_map(pack, self.route)
        except DamagedData:
            self.use_pack(None)
            raise

    def set_route(self, route: Route | None) -> None:
        self.locator.set_map(self.pack, route)
        self._route_id = None if route is None else route.id
        self.journey = self.journey_day = None
        self._has_new_route, self._ended_journeys = True, self.locator.placement.ended_journeys
        self.set_track(None)

    def set_journey(self, journey: Journey | None, day: date | None = None) -> None:
        """`day` is the one on which it sets out. Raises Refused if the pack lacks the journey's lines."""
        if journey is not None and self.pack is not None and (line := _lacking(self.pack, journey.route)):
            raise Refused("not_found", f"the pack does not map line {line} where train {journey.number} runs")
        self.set_route(journey.route if journey else None)
        self.journey, self.journey_day = journey, day if journey else None

    def set_track(self, track: Track | None) -> None:
        self.track, self._is_track_in_doubt, self._meant_track = track, False, None
        self._is_track_the_routes = track is not None and not self._is_diverted
        self._turns = self.locator.placement.turns
        self.locator.placement.stand.note("track chosen")
        self._note_change()

    def set_train(self, train: Train) -> None:
        self.train = train
        self.locator.set_train_length(train.length_m)
        self._note_change()

    def set_cab(self, cab: Cab) -> None:
        self.locator.set_cab(cab)
        if cab != self.cab or self.locator.placement.turns != self._turns:
            self.cab = cab
            self.set_track(None)
        self._follow_placement()

    def enter_km(self, t: float, line: str, km: float, direction: Direction) -> None:
        self.locator.enter_km(t, line, km, direction)
        self._follow_placement()

    def feed(self, sample: Sample) -> None:
        try:
            self.locator.feed(sample)
        except DamagedData:
            # Lines are decoded when first needed, so a badly made pack can fail this late.
            self.use_pack(None)

    def assess(self, t: float, utc: datetime | None, date_problem: str | None) -> Situation:
        try:
            return self._assess(t, utc, date_problem)
        except DamagedData:
            self.use_pack(None)
            return self._assess(t, utc, None)

    def _assess(self, t: float, utc: datetime | None, date_problem: str | None) -> Situation:
        if self._switched_off_utc is not None and utc is not None:
            self._wake(utc - self._switched_off_utc)
        location = self.locator.locate(t)
        if self.locator.placement.revision != self._placement_revision:
            self._follow_placement()
        if self.track is not None and t - self._track_saved_t > _SAVE_TRACK_EVERY_S:
            self._track_saved_t = t
            self.revision += 1
        if reason := date_problem or self._what_is_missing(location):
            self._lookout.stand_down()
            return Situation(t, utc, location, None, reason)
        # A track that was chosen on the route says nothing of another line.
        self._is_diverted = location.diverted
        is_in_doubt = self._is_track_in_doubt or (location.diverted and self._is_track_the_routes)
        tracks = (self.track, self._meant_track) if is_in_doubt or self._meant_track else (self.track,)
        return self._lookout.assess(t, utc, location, tracks, self._make_watch)

    def _make_watch(self, path: Path, track: Track | None) -> PathWatch:
        assert self.train is not None
        return PathWatch(path, self.train, track, self.book, self.journey)

    def _what_is_missing(self, location: Location) -> str | None:
        if self.pack is None:
            return "no_pack"
        if self.train is None:
            return "no_train"
        if not location.candidates:
            return "off_route" if location.quality is PositionQuality.OFF_ROUTE else "no_position"
        return "no_speed" if location.speed_ms is None else None

    def _wake(self, off_for: timedelta) -> None:
        if off_for > TRACK_OUTLASTS and self._is_track_in_doubt:
            self.set_track(None)
        if off_for > JOURNEY_OUTLASTS and not self._has_new_route:
            self._end_journey()
            self.locator.set_map(self.pack, self.route, starts_afresh=True)
        self._switched_off_utc, self._is_track_in_doubt = None, False

    def _follow_placement(self) -> None:
        placement = self.locator.placement
        if placement.turns != self._turns:
            # A track chosen at this stand may have been meant for the way that the train has now taken.
            meant_track = self.track if placement.stand.is_untried("track chosen") else None
            self.set_track(None)
            self._meant_track = meant_track
        if placement.ended_journeys != self._ended_journeys:
            self._ended_journeys = placement.ended_journeys
            if self._end_journey():
                self.locator.set_map(self.pack, None)
        self._placement_revision = placement.revision
        self.revision += 1

    def _end_journey(self) -> bool:
        """Its route ends with it. Returns whether there was one."""
        if self.journey is None:
            return False
        self.journey = self.journey_day = self._route_id = None
        self._note_change()
        return True

    def _renew_journey(self, pack: Pack, journey: Journey) -> None:
        """A new pack's own edition of the journey holds, unless a signed card had replaced it."""
        self.journey = journey = (None if journey.issued else pack.journeys.get(journey.id)) or journey
        self._route_id = journey.route.id
        if _lacking(pack, journey.route):
            self._end_journey()

    def _note_change(self) -> None:
        self._lookout.start_again()
        self.revision += 1


def _lacking(pack: Pack, route: Route) -> str | None:
    """The first line of the route that the pack does not map there."""
    for leg in route.legs:
        low, high = sorted((leg.km_from, leg.km_to))
        pieces = pack.line(leg.line).centrelines if leg.line in pack.line_ids else ()
        if not any(low < piece.km_to and piece.km_from < high for piece in pieces):
            return leg.line
    return None
