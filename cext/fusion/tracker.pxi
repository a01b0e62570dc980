# The antenna's place on one centre line, with a bound on its error.

cpdef enum Match:
    MATCHED
    CONTRADICTED  # the fix is beside the line, but the train cannot have got there
    ASTRAY  # the fix is not beside this part of the line


cpdef enum:
    # How far a fix may lie from the centre line. On the Gliwice ride the most is 57 m.
    CORRIDOR_M = 80
    # The same in a station or yard. Any wider, and the bound would be too large to advise by.
    WIDE_CORRIDOR_M = 300
    # 25 km/h, the usual limit for shunting.
    SHUNTING_MS = 7
    # Less than this against the direction of travel is a rollback, not a reversal.
    MOST_ROLLBACK_M = 25


# A search this short cannot hop across a horseshoe curve, yet gets past a kink in the map.
cdef const double SEARCH_M = 150
# Fixes are blended, and their offset is smoothed, over about two of them.
cdef const double FIX_BLEND_S = 1.5
# A fix beside the line shows that it, or the map, can be as far out along the line, and within the corridor
# half as far again. That holds for some seconds after the two have come together.
cdef const double MISFIT_EXTRA = 0.5
cdef const double MISFIT_MEMORY_S = 10
# With nothing to show the direction, a train that has run this far above shunting speed is driven forward.
cdef const double SURELY_FORWARD_M = 50
# Unseen, the line may come to lie further from the track: by this much for each metre that the bound has
# grown, which on the wheels is a tenth of the distance run.
cdef const double ASIDE_PER_BOUND = 10
# The wheels know better than a fix that is this much rougher than the bound.
cdef const double ROUGH_FIX_FACTOR = 1.5
# The fixes show the direction once they have moved by their error, and overturn it only by this many times
# that, once they have shown it or the run is long. The train must have run at least this share of their move.
cdef const double OVERTURNING_ERRORS = 2.5
cdef const double LEAST_RUN_SHARE = 1.0 / 3
# Had it gone the other way for this far, the fixes would lie too far off to be matched at all.
cdef const double LONG_RUN_M = 200


@cython.final
cdef class Tracker:
    """`advance` gives `along_m` and `bound_m`. `add_fix` matches the fix that the fusion took last.

    Bounds are added and blended as bounds, never averaged down: the errors of fixes are not independent.
    """

    cdef public double corridor_m
    cdef public bint may_turn  # it last stood where trains turn round, so running on shows no direction
    cdef readonly double along_m, bound_m
    cdef readonly double offset_m  # of the fixes from the line, smoothed
    cdef readonly double miss_m  # along the line, from the estimate to the last fix
    cdef readonly double backed_m  # how far the train has run against the line's direction
    cdef readonly int sense  # +1 while it runs the way the line does, else -1
    cdef readonly bint is_sure  # of `sense`
    cdef readonly bint guesses_direction  # nothing has shown which way it set off, or the sensors differ
    cdef readonly bint is_witnessed  # the fixes have shown `sense` since the train last set off

    cdef Fusion _fusion
    cdef Polyline _polyline
    cdef long _starts, _chain, _refused_chain
    cdef bint _is_departing, _is_contested
    # `_anchor_*` are as they were when the bound was last set.
    cdef double _anchor_bound_m, _anchor_drift_m, _anchor_speed_ms, _anchor_t
    cdef double _travelled_m, _started_at_m, _unsure_m, _pulled_m, _doubt_m, _misfit_m, _last_offset_m
    cdef double _witness_along_m, _witness_travelled_m

    def __cinit__(
        self, Fusion fusion not None, Polyline polyline not None, double t, double along_m, double bound_m,
        double offset_m=0, bint is_sure=False,
    ):
        self._fusion, self._polyline = fusion, polyline
        self.along_m, self.sense, self.is_sure = along_m, 1, is_sure
        self.offset_m = self._last_offset_m = self._misfit_m = offset_m
        self.corridor_m = CORRIDOR_M
        self._starts = fusion.starts
        self._travelled_m = self._started_at_m = travelled_at(&fusion.travel, t)
        self._chain = fusion.chain if t == fusion.fix_t else -1
        self._witness_along_m, self._refused_chain = NAN, -1
        self._anchor(t, bound_m + self._misfit_error_m())
        if t == fusion.fix_t:
            self._witness(along_m)

    def moved_to(self, Polyline polyline not None, double along_m, bint turned=False):
        """The same estimate on another centre line, which runs the other way if `turned`."""
        cdef Tracker moved = Tracker(self._fusion, polyline, self._anchor_t, along_m, 0, self.offset_m)
        moved._copy(self, turned)
        return moved

    @property
    def may_have_turned(self):
        """It has set off from where trains turn round, and nothing has shown which way."""
        return self.may_turn and not self.is_sure and self._unsure_m > TRACK_SPACING_M

    def expect_departure(self):
        """The driver has said which way the train will leave."""
        self._is_departing = True

    cpdef void advance(self, double t) noexcept:
        cdef Fusion fusion = self._fusion
        cdef double step_m = travelled_at(&fusion.travel, t) - self._travelled_m
        if self._starts != fusion.starts:
            self._set_off()
        self._travelled_m += step_m
        self.along_m += self.sense * step_m
        # A step is negative where a late fix, or a better reading, takes an extrapolation back.
        if self.sense < 0 or step_m > 0:
            self.backed_m = max(0.0, self.backed_m - self.sense * step_m)
        if self._is_departing or not (self.is_sure and self.is_witnessed):
            self._doubt_direction(t, step_m)
        if self._chain == fusion.chain:
            self._doubt_m = max(fabs(self._pulled_m), fusion.doubt_m())
        self.bound_m = self.bound_at(t) + 2 * fabs(self._unsure_m) + self._doubt_m

    cpdef int add_fix(self) noexcept:
        """Returns a Match."""
        cdef Fusion fusion = self._fusion
        self.advance(fusion.fix_t)
        if fusion.verdict == DRIFTING:
            self._undo_pull()
        cdef Nearest nearest = self._nearest_fix(self.bound_m + SEARCH_M)
        cdef double offset_m = sqrt(nearest.offset_squared)
        self.miss_m = nearest.along_m - self.along_m
        if offset_m > self.corridor_m:
            if self._chain != fusion.chain and fusion.chain_cause == AFTER_JUMP:
                self._refused_chain = fusion.chain
            return ASTRAY
        if fusion.verdict == DRIFTING:
            return CONTRADICTED
        if self._chain != fusion.chain and not self._admits(offset_m):
            self._refused_chain = -1 if fusion.chain_cause == AFTER_GAP else fusion.chain
            return CONTRADICTED
        self._take(nearest.along_m, offset_m)
        return MATCHED

    cpdef double bound_at(self, double t) noexcept:
        """The part of the bound that comes from the last fix and the reckoning since."""
        cdef double drifted_m = max(0.0, drift_at(&self._fusion.travel, t) - self._anchor_drift_m)
        return self._anchor_bound_m + drifted_m + self._fusion.lag_error_m(self._anchor_speed_ms)

    cdef void _copy(self, Tracker other, bint turned) noexcept:
        self.bound_m, self.is_sure, self.is_witnessed = other.bound_m, other.is_sure, other.is_witnessed
        self._anchor_bound_m, self._anchor_drift_m = other._anchor_bound_m, other._anchor_drift_m
        self._anchor_speed_ms, self._doubt_m = other._anchor_speed_ms, other._doubt_m
        self._travelled_m, self._unsure_m = other._travelled_m, other._unsure_m
        self._misfit_m, self.guesses_direction = other._misfit_m, other.guesses_direction
        self._starts, self._chain, self._refused_chain = other._starts, other._chain, other._refused_chain
        self._witness_along_m, self._is_contested = NAN, other._is_contested
        if not turned:
            self.sense, self.backed_m, self._pulled_m = other.sense, other.backed_m, other._pulled_m
            self._is_departing, self._started_at_m = other._is_departing, other._started_at_m
            self.may_turn = other.may_turn
        if self._chain != self._fusion.chain:
            return
        # How well the last fix fits this line, if it was made about here.
        cdef Nearest nearest = self._nearest_fix(SEARCH_M)
        if fabs(nearest.along_m - self.along_m) < SEARCH_M - 1:
            self.offset_m = self._last_offset_m = sqrt(nearest.offset_squared)

    cdef inline Nearest _nearest_fix(self, double reach_m) noexcept:
        return self._polyline.nearest(
            self._fusion.fix_lat, self._fusion.fix_lon, self.along_m - reach_m, self.along_m + reach_m
        )

    cdef void _set_off(self) noexcept:
        cdef Fusion fusion = self._fusion
        self._starts, self._started_at_m = fusion.starts, self._travelled_m
        self._witness_along_m, self.is_witnessed = NAN, False
        self.sense, self.is_sure = fusion.start_sense or 1, fusion.start_sense != 0
        if self._is_departing and self.sense < 0:
            # The wheels contradict the driver, and either may be right.
            self.sense, self.is_sure = 1, False
        self.guesses_direction, self._is_contested = not (self.is_sure or self._is_departing), False

    cdef void _doubt_direction(self, double t, double step_m) noexcept:
        """Adds up the distance that may have been run either way, until something shows which."""
        cdef bint is_shunting = speed_at(&self._fusion.travel.last, t) <= SHUNTING_MS
        cdef double run_m = self._travelled_m - self._started_at_m
        if not self.is_sure:
            self._unsure_m += step_m
            if not (is_shunting or self.may_turn) and self._unsure_m > SURELY_FORWARD_M:
                self.is_sure, self._unsure_m = True, 0
            elif self._is_departing and self._fusion.start_sense == 0 and run_m > MOST_ROLLBACK_M:
                # What it ran before this start may have been a rollback, and stays in doubt.
                self.is_sure, self._unsure_m = True, self._unsure_m - run_m
        elif not self.is_witnessed and is_shunting and t - self._anchor_t < FRESH_S:
            # Some speed sensors never read negative. Until the next fix, allowing for that costs little.
            self._unsure_m += step_m
        if self.is_sure and run_m > MOST_ROLLBACK_M:
            self._is_departing = False

    cdef inline void _anchor(self, double t, double bound_m) noexcept:
        self._anchor_t, self._anchor_bound_m, self.bound_m = t, bound_m, bound_m
        self._anchor_drift_m = drift_at(&self._fusion.travel, t)
        self._anchor_speed_ms = self._fusion.travel.last.speed_ms

    cdef inline double _misfit_error_m(self) noexcept:
        cdef double aside_m = max(0.0, self._misfit_m - TRACK_SPACING_M)
        return aside_m + MISFIT_EXTRA * min(aside_m, CORRIDOR_M)

    cdef bint _admits(self, double offset_m) noexcept:
        """Whether the first fix of a new chain is where the train can be."""
        cdef double aside_m = max(0.0, offset_m - self._last_offset_m)
        cdef double gate_m = self.bound_m
        if self._refused_chain == self._fusion.chain:
            # Fixes that were seen to go wrong do not come right just because the bound grows to reach them.
            gate_m = self._fusion.fix_error_m / 2
        elif self._fusion.chain_cause == AFTER_GAP:
            gate_m += self._fusion.fix_error_m
            aside_m = max(0.0, aside_m - (self.bound_m - self._anchor_bound_m) * ASIDE_PER_BOUND)
        return squared(self.miss_m) + squared(aside_m) <= squared(gate_m)

    cdef void _take(self, double along_m, double offset_m) noexcept:
        cdef Fusion fusion = self._fusion
        cdef double t = fusion.fix_t, elapsed_s = max(0.0, t - self._anchor_t)
        cdef double bound_m = max(self.bound_at(t) + 2 * fabs(self._unsure_m), fabs(self.miss_m))
        if self._chain != fusion.chain:
            self._chain, self._witness_along_m = fusion.chain, NAN
            self._misfit_m = offset_m
        if fusion.runs_on_wheels() and fusion.fix_error_m > ROUGH_FIX_FACTOR * self.bound_m and self.is_sure:
            return
        self._misfit_m = max(offset_m, follow(self._misfit_m, offset_m, elapsed_s, MISFIT_MEMORY_S))
        self.offset_m = follow(self.offset_m, offset_m, elapsed_s, FIX_BLEND_S)
        self._last_offset_m = offset_m
        cdef double error_m = fusion.fix_error_m + self._misfit_error_m()
        cdef double share = max(elapsed_s / (elapsed_s + FIX_BLEND_S), 1 - squared(error_m / bound_m))
        cdef double pull_m = share * self.miss_m
        bound_m += share * (error_m - bound_m)
        if self._holds_still(error_m):
            pull_m, bound_m = 0, max(bound_m, fabs(self.miss_m) + error_m / 2)
        self.along_m += pull_m
        self._pulled_m = self._pulled_m + pull_m if fusion.apart_m() > IN_STEP_M else 0
        self._unsure_m = 0
        self._anchor(t, max(bound_m, fabs(along_m - self.along_m) + error_m / 2))
        self._witness(along_m)

    cdef inline bint _holds_still(self, double error_m) noexcept:
        """A standing train stays put while the fixes wander, unless they show that it was misplaced."""
        cdef Fusion fusion = self._fusion
        if not fusion.travel.has_speed or fusion.travel.last.speed_ms > 0:
            return False
        if fusion.runs_on_wheels():
            return fabs(self.miss_m) < error_m + fusion.apart_m()
        return fabs(self.miss_m) < error_m

    cdef void _undo_pull(self) noexcept:
        """Goes back to what the wheels alone would have said since the fixes began to run away from them."""
        if self._chain == self._fusion.chain:
            self.along_m -= self._pulled_m
            self._doubt_m += MAX_EXCESS_M / 2 - fabs(self._pulled_m)
            self._pulled_m, self._chain = 0, -1

    cdef void _witness(self, double along_m) noexcept:
        """Reads the direction off the fixes, once they have moved about as far as the train has."""
        cdef Fusion fusion = self._fusion
        cdef double moved_m = along_m - self._witness_along_m
        cdef double run_m = self._travelled_m - self._witness_travelled_m
        cdef bint is_long_run = self.is_sure and self._travelled_m - self._started_at_m > LONG_RUN_M
        cdef bint is_settled = self.is_witnessed or is_long_run and moved_m * self.sense < 0
        cdef double enough_m = fusion.fix_error_m * (OVERTURNING_ERRORS if is_settled else 1)
        if fabs(moved_m) < enough_m or not fusion.travel.has_speed and isfinite(moved_m):
            return
        if fusion.fixes_go_back():
            return
        if run_m > LEAST_RUN_SHARE * fabs(moved_m) and not (is_settled and fabs(moved_m) > 2 * run_m):
            if moved_m * self.sense < 0:
                self._is_contested |= fusion.start_sense == self.sense
                self.along_m, self._pulled_m = along_m, 0
                self.backed_m = max(0.0, -moved_m)
            self.sense = 1 if moved_m > 0 else -1
            self.is_sure, self.is_witnessed, self.guesses_direction = True, True, self._is_contested
        self._witness_along_m, self._witness_travelled_m = along_m, self._travelled_m
