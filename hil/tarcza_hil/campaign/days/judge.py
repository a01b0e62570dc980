"""Holds what the unit shows through a day against the ground."""

from collections import Counter, deque
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from tarcza.simulation.drivers import WARNINGS, State
from tarcza.simulation.physics import TrainModel
from tarcza_hil.campaign.approach import Silences, Verdict, brakes_in_time, warning_margin_kmh
from tarcza_hil.campaign.cases import Target
from tarcza_hil.campaign.days.boards import Board
from tarcza_hil.campaign.days.ground import Ground
from tarcza_hil.campaign.days.plan import Told, Trip
from tarcza_hil.campaign.days.sight import Sight
from tarcza_hil.campaign.days.unit import SWITCHED_OFF
from tarcza_hil.campaign.draws import WEAKEST_BRAKE

NO_FAULT = "none"
SUBJECTS = _AHEAD, _IN_FORCE, _ARRIVAL, _OTHER_LINE = (
    "limit ahead",
    "limit in force",
    "arrival",
    "unseen turn",
)
# An entry is `unseen` if the last moment for braking lay behind a turn that no sensor could show yet.
DayVerdict = Verdict | Literal["unseen"]
# The unit must also allow for its own position bound and latency, which come to about this long.
DUE_WITHIN_S = 3.0
_LONGEST_BRAKING_M = 5000.0
# What a fault has done to the unit's beliefs may outlast it.
_FAULT_LINGERS_S = 30.0
# Nearer than this to a change of limit, a limit on show is a matter of the position's bound.
_NEAR_A_CHANGE_M = 50.0
_ARRIVING_M = 600.0


@dataclass(frozen=True, slots=True)
class Entry:
    """An approach: the front passed a lower limit that the train had to slow for.

    `speed_kmh` is the highest on the way to it. `excess_kmh` is over the limit and its margin, at entry.
    """

    t: float
    told: Told
    fault: str
    speed_kmh: float
    was_warned: bool
    is_within_bound: bool
    verdict: DayVerdict
    excess_kmh: float


@dataclass(frozen=True, slots=True)
class Spell:
    """A warning or an alarm, and what it was about.

    It `was_due` if the promise needed it: with the weakest brakes and the board at the near end of its bound.
    """

    t: float
    told: Told
    about: str
    was_due: bool


@dataclass
class Record:
    """`steps`, `misplaced` and `too_high` count the states with advice, by sensor fault."""

    entries: list[Entry] = field(default_factory=list)
    spells: list[Spell] = field(default_factory=list)
    run_m: Counter[str] = field(default_factory=Counter)
    events: Counter[str] = field(default_factory=Counter)
    steps: Counter[str] = field(default_factory=Counter)
    misplaced: Counter[str] = field(default_factory=Counter)
    too_high: Counter[str] = field(default_factory=Counter)
    silent_ms: Counter[str] = field(default_factory=Counter)
    first_wrong_t: dict[str, float] = field(default_factory=dict)
    overspeed_kmh: float = 0.0


class Judge:
    """Judges one trip, into the day's record."""

    def __init__(
        self,
        record: Record,
        ground: Ground,
        trip: Trip,
        train: TrainModel,
        sight: Sight,
        weighs_warnings: bool,
    ) -> None:
        self._weighs_warnings = weighs_warnings
        self._start_m = train.front_m
        self._record, self._ground, self._trip, self._train = record, ground, trip, train
        self._sight = sight
        sight.begin(trip)
        self._ahead = deque(
            board
            for board in ground.boards
            if board.limit.start_m > train.front_m
            and ground.ceiling.at(board.limit.start_m - 0.01) > board.limit.speed_kmh
            and ground.ceiling.at(board.limit.start_m) == board.limit.speed_kmh
        )
        self._silences, self._unseen = Silences(), Silences()
        self._before = (train.front_m, train.speed_ms)
        self._peak_ms = 0.0
        self._is_warned = self._was_warned = False
        self._fault = self._fault_met = NO_FAULT
        self._fault_t = self._seen_t = 0.0

    def follow(self, t: float) -> None:
        """After each step of the train."""
        train = self._train
        while self._ahead and train.front_m >= self._ahead[0].limit.start_m:
            self._enter(t, self._ahead.popleft())
        self._before = (train.front_m, train.speed_ms)

    def see(self, t: float, state: State, faults: Collection[str], is_slowing_unprompted: bool) -> None:
        """After each step of the unit."""
        record, train, status = self._record, self._train, state["status"]
        self._note_fault(t, faults)
        self._sight.look(t, train, faults, is_on=state is not SWITCHED_OFF)
        is_unseen = self._sight.is_hidden and state.get("line") != self._line_under_front()
        self._silences.note(state, train)
        self._unseen.note(state, train, is_unseen)
        if status in WARNINGS and not self._is_warned:
            about = _OTHER_LINE if is_unseen else self._subject(state)
            record.spells.append(Spell(t, self._trip.told, about, self._is_due()))
        self._is_warned = status in WARNINGS
        self._was_warned |= self._is_warned
        self._peak_ms = max(self._peak_ms, train.speed_ms)
        if is_slowing_unprompted and not self._was_warned:
            self._peak_ms = train.speed_ms
        over_kmh = train.speed_ms * 3.6 - self._ground.ceiling.at(train.front_m)
        record.overspeed_kmh = max(record.overspeed_kmh, over_kmh)
        if status == "no_advice":
            record.silent_ms[self._fault] += round(1000 * (t - (self._seen_t or t)))
        elif train.front_m > self._start_m and not is_unseen:
            # Which end is the front is open until the driver has set up, or the train sets off.
            self._check_advice(t, state)
        self._seen_t = t

    def _line_under_front(self) -> str:
        """Empty on the track between two lines' maps."""
        piece = self._train.course.piece_at(self._train.front_m)
        return piece.line.id if self._train.front_m < piece.alongs_m[-1] else ""

    def _note_fault(self, t: float, faults: Collection[str]) -> None:
        if faults:
            self._fault, self._fault_t = " + ".join(faults), t
            self._fault_met = self._fault
        elif self._fault != NO_FAULT and t > self._fault_t + _FAULT_LINGERS_S:
            self._fault = NO_FAULT

    def _check_advice(self, t: float, state: State) -> None:
        record, front_m, fault = self._record, self._train.front_m, self._fault
        record.steps[fault] += 1
        line, km = self._train.course.km_at(front_m)
        if line == state["line"] and 1000 * abs(state["km"] - km) > state["uncertainty_m"]:
            record.misplaced[fault] += 1
            record.first_wrong_t.setdefault(f"km outside its bound, fault {fault}", t)
        limit_at = self._ground.by_the_pack.at
        if state["limit_kmh"] > limit_at(front_m) and all(
            state["limit_kmh"] > limit_at(front_m + off_m) for off_m in (-_NEAR_A_CHANGE_M, _NEAR_A_CHANGE_M)
        ):
            record.too_high[fault] += 1
            record.first_wrong_t.setdefault(f"too high a limit, fault {fault}", t)

    def _subject(self, state: State) -> str:
        target = state["target"]
        if not target or not target["active"]:
            return _IN_FORCE
        board_m = self._train.front_m + target["distance_m"]
        if self._sight.turns_before(board_m + _NEAR_A_CHANGE_M) and not self._has_board(
            board_m, target["speed_kmh"]
        ):
            return _OTHER_LINE
        is_arriving = self._trip.end_m - self._train.front_m - target["distance_m"] < _ARRIVING_M
        return _ARRIVAL if target["speed_kmh"] == 0 and is_arriving else _AHEAD

    def _has_board(self, at_m: float, speed_kmh: float) -> bool:
        return any(
            board.limit.speed_kmh == speed_kmh
            and abs(board.limit.start_m - at_m) < board.bound_m + _NEAR_A_CHANGE_M
            for board in self._ahead
        )

    def _is_due(self) -> bool:
        if not self._weighs_warnings:
            return False
        near_m = ((b.limit.start_m + b.early_m - b.bound_m, b.limit.speed_kmh) for b in self._ahead)
        reach_m = self._train.front_m + _LONGEST_BRAKING_M
        targets = tuple(Target(at_m, kmh, 0.0) for at_m, kmh in sorted(near_m) if at_m < reach_m)
        return bool(targets) and not brakes_in_time(self._train, targets, DUE_WITHIN_S, WEAKEST_BRAKE)

    def _excuse(self, board: Board) -> DayVerdict:
        target = Target(board.limit.start_m, board.limit.speed_kmh, 0.0)
        if self._silences.covers_last_chance((target,)):
            return "declared"
        # What lies behind such a turn cannot be known before it either.
        if self._sight.turns_before(max(self._train.front_m, target.start_m + board.early_m + 1)):
            return "unseen"
        return "unseen" if self._unseen.covers_last_chance((target,), from_any_time=True) else "unsafe"

    def _enter(self, t: float, board: Board) -> None:
        (before_m, before_ms), train, limit = self._before, self._train, board.limit
        share = (limit.start_m - before_m) / max(train.front_m - before_m, 1e-9)
        entry_kmh = 3.6 * (before_ms + share * (train.speed_ms - before_ms))
        allowed_kmh = limit.speed_kmh + warning_margin_kmh(limit.speed_kmh)
        speed_kmh = max(self._peak_ms * 3.6, entry_kmh)
        if speed_kmh > allowed_kmh:
            verdict = self._excuse(board) if entry_kmh > allowed_kmh else "safe"
            about = (self._trip.told, self._fault_met, speed_kmh, self._was_warned, board.is_within_bound)
            self._record.entries.append(Entry(t, *about, verdict, entry_kmh - allowed_kmh))
        self._peak_ms, self._was_warned, self._fault_met = train.speed_ms, self._is_warned, self._fault
