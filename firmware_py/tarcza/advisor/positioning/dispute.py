"""When the fixes disagree with the position held so far: how long to keep it, and when to give way.

The position earns trust for as long as fixes agree with it. Fixes that disagree must outlast that
trust, so a wrong first fix is undone in seconds, while a jump in a long, sound run is not believed.
"""

import math
from enum import Enum

from tarcza._core import Continuity, Fusion, Match, Tracker

# One stray fix never wins.
_SHORTEST_S = 2.0
# A receiver's first fixes can be wrong, but they do not follow the track for this long.
_PROVEN_AFTER_S = 10.5
# Fixes must outlast the trust this many times, up to a limit: far longer where the wheels back the position.
_UNPROVEN_TIMES = 0.5
_UNBACKED_TIMES, _LONG_S = 2, 60.0
_BACKED_TIMES, _LONGEST_S = 10, 600.0
# A standing fix has not had to follow the track.
_STANDING_SHARE = 1 / 3
# With no fix that agrees for this long, the train may have turned off unseen.
_UNSEEN_AFTER_S = 6.0
# After that, a fix that a sliding wheel or a missed junction could explain. A wheel errs by this share of
# the distance run, and a train on another line by up to twice that distance.
_EXPLAINED_S = 8.0
_WHEEL_FAULT_SHARE, _OTHER_LINE_SHARE = 0.2, 2.0
# How far off a receiver's first fixes after a gap may be.
_SLEW_M = 200.0
# How far a branch may have led away while the fixes on it were taken for a jump or a drift.
_TURNED_OFF_M = 400.0
_SAME_OFFSET_SHARE = 0.25
# A proven jump leaves the bound alone for this long, unless it is so small that covering it costs little.
_IGNORED_S, _IGNORED_WITHOUT_WHEELS_S, _NEAR_M = 120.0, 5.0, 60.0
# For this long after fixes have won a dispute, a jump back to where they led from wins at once.
_PROBATION_S = 120.0
# A position that has just been moved a long way, or rests on fixes far beside the track, loses its trust.
_GOOD_MISS_M, _GOOD_FIT_M = 50.0, 15.0


class Ruling(Enum):
    IGNORE = "the fixes are wrong"
    COVER = "either may be right, and the bound must reach both"
    YIELD = "the fixes are right"


class Dispute:
    def __init__(self, fusion: Fusion) -> None:
        self._fusion = fusion
        self._trust_s = 0.0
        self._agreed_t = -math.inf
        self._agreed_at_m = 0.0
        self._agreed_chain = self._chain = -1
        self._began_t = self._began_apart_m = 0.0
        self._began_in_reach = self._was_backed = self._left_the_wheels = self._may_have_drifted = False
        # Fixes in dispute that jump still further off are not coming back to the truth.
        self._jumped_further = False
        # How far off the last steady run of fixes lay, if it was out of reach.
        self._refused_apart_m: float | None = None
        # How far off the fixes in dispute lie, and how far the last that won moved the position.
        self._apart_m = 0.0
        self._yielded_m: float | None = None

    @property
    def is_open(self) -> bool:
        """Whether the last fix goes on from those that are in dispute."""
        return self._chain == self._fusion.chain

    @property
    def may_be_a_turn(self) -> bool:
        """The fixes in dispute began near by, and nothing else has explained them."""
        return self.is_open and not self._began_in_reach and self._began_apart_m < _TURNED_OFF_M

    def agree(self, tracker: Tracker) -> None:
        fusion = self._fusion
        elapsed_s = min(fusion.fix_t - self._agreed_t, 1.0)
        if abs(tracker.miss_m) < _GOOD_MISS_M and (tracker.offset_m < _GOOD_FIT_M or fusion.has_wheels):
            self._trust_s += elapsed_s if fusion.speed_ms > 0 else elapsed_s * _STANDING_SHARE
        else:
            self._trust_s = 0.0
        # A place that has followed the fixes while the wheels stood is not one that the wheels back.
        self._left_the_wheels, self._may_have_drifted = fusion.wheels_read_zero, fusion.sensors_differ
        self._agreed_t, self._agreed_at_m = fusion.fix_t, fusion.travelled_m
        if self._chain >= 0 or self._agreed_chain != fusion.chain:
            self._close(fusion.chain)

    def start_afresh(self, on_probation: bool = False) -> None:
        self._trust_s, self._yielded_m = 0.0, self._apart_m if on_probation else None
        self._close(-1)

    def note_entry(self, is_disputed: bool) -> None:
        """A driver who enters the km while the fixes are in doubt has taken sides against them."""
        self._trust_s = _LONGEST_S if is_disputed else 0.0
        self._agreed_at_m = self._fusion.travelled_m
        self._close(-1)

    def note_other_line(self) -> None:
        """Fixes that `may_be_a_turn` lie on another line, which the train may have taken."""
        self._began_in_reach = True

    def rule(self, match: int, apart_m: float, bound_m: float, guesses_direction: bool = False) -> Ruling:
        """On a sound fix that lies `apart_m` from the position."""
        fusion = self._fusion
        if fusion.chain != self._chain and not self._resumes(apart_m):
            self._begin(apart_m, bound_m, guesses_direction)
        self._apart_m = apart_m
        self._chain, lasted_s = fusion.chain, fusion.fix_t - self._began_t
        if lasted_s >= _SHORTEST_S and not self._began_in_reach:
            self._refused_apart_m = apart_m
        # Fixes so near that the bound reaches them at little cost are not rejected, and nor is their speed.
        fusion.refuse_fixes(apart_m > _NEAR_M and fusion.chain != self._agreed_chain)
        if fusion.chain == self._agreed_chain:
            # The fixes have led away from the path step by step, as a train does that leaves it.
            return Ruling.YIELD if lasted_s >= _SHORTEST_S else Ruling.COVER
        has_wheels = fusion.has_wheels and not (fusion.doubts_wheels or self._left_the_wheels)
        # Fixes that good wheels have contradicted are no truer for a slide that comes later.
        self._was_backed |= has_wheels and apart_m > _NEAR_M
        patience_s = self._patience_s(self._was_backed and (apart_m > _NEAR_M or not has_wheels))
        # A train that has gone the other way is as far off as one that has taken another line.
        is_elsewhere = match == Match.ASTRAY or guesses_direction
        may_win_early = self._began_in_reach and not self._jumped_further
        if may_win_early and self._is_explained(is_elsewhere, apart_m, bound_m):
            patience_s = min(patience_s, _EXPLAINED_S if has_wheels else 0.0)
        if self._yielded_m and self._trust_s < _PROBATION_S and _is_as_far(apart_m, self._yielded_m):
            # That undoes the last dispute, and leaves nothing to jump back to.
            patience_s = self._apart_m = 0.0
        if lasted_s >= max(patience_s, _SHORTEST_S):
            return Ruling.YIELD
        ignored_s = min(patience_s / 2, _IGNORED_S if has_wheels else _IGNORED_WITHOUT_WHEELS_S)
        may_be_true = guesses_direction or self._may_have_drifted or self._began_in_reach or apart_m < _NEAR_M
        if may_be_true or fusion.chain_cause != Continuity.AFTER_JUMP:
            ignored_s = 0.0
        return Ruling.COVER if lasted_s > ignored_s else Ruling.IGNORE

    def _begin(self, apart_m: float, bound_m: float, guesses_direction: bool) -> None:
        fusion = self._fusion
        is_further = self._refused_apart_m is not None and apart_m > self._refused_apart_m
        self._jumped_further = is_further and fusion.chain_cause == Continuity.AFTER_JUMP
        self._began_t, self._refused_apart_m, self._was_backed = fusion.fix_t, None, False
        self._began_apart_m = apart_m
        was_unseen = guesses_direction or fusion.fix_t - self._agreed_t > _UNSEEN_AFTER_S
        # Running on must not come to explain fixes that began where the train could not have been.
        is_in_reach = self._is_explained(True, apart_m, bound_m + _SLEW_M)
        self._began_in_reach = was_unseen and is_in_reach and fusion.chain_cause != Continuity.AFTER_DRIFT

    def _close(self, agreed_chain: int) -> None:
        self._agreed_chain, self._chain, self._refused_apart_m = agreed_chain, -1, None
        self._fusion.refuse_fixes(False)

    def _resumes(self, apart_m: float) -> bool:
        """Fixes that come back from a break as far off as they went into it are not explained by it."""
        return self._refused_apart_m is not None and _is_as_far(apart_m, self._refused_apart_m)

    def _patience_s(self, is_backed: bool) -> float:
        if self._trust_s < _PROVEN_AFTER_S:
            return _UNPROVEN_TIMES * self._trust_s
        times, most_s = (_BACKED_TIMES, _LONGEST_S) if is_backed else (_UNBACKED_TIMES, _LONG_S)
        return min(times * self._trust_s, most_s)

    def _is_explained(self, is_elsewhere: bool, apart_m: float, bound_m: float) -> bool:
        """Whether the train can have got that far off since a fix last agreed."""
        unseen_m = abs(self._fusion.travelled_m - self._agreed_at_m)
        return apart_m <= bound_m + unseen_m * (_OTHER_LINE_SHARE if is_elsewhere else _WHEEL_FAULT_SHARE)


def _is_as_far(one_m: float, other_m: float) -> bool:
    return math.isclose(one_m, other_m, rel_tol=_SAME_OFFSET_SHARE)
