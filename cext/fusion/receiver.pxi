# What the fixes say on their own: speed, course, noise, and whether one follows from the last.

cpdef enum Continuity:
    STEADY
    AFTER_GAP
    AFTER_JUMP
    AFTER_DRIFT


# After this long, a train's place can no longer be foreseen better than a jump would move it.
cdef const double FIX_GAP_S = 6
# Lets the acceleration change by 0.2 m/s² in a second, which also covers the entry to a curve.
cdef const double FIX_JERK = 0.04
cdef const double FIRST_FIX_ACCEL_MS2 = 0.3
# A receiver under an open sky, the best that one does from second to second, and one that is jammed.
cdef const double FIRST_FIX_NOISE_M = 2
cdef const double LEAST_FIX_NOISE_M = 0.5
cdef const double MOST_FIX_NOISE_M = 100
# Three times the usual noise, which only interference gives.
cdef const double NOISY_M = 6
# The error that a receiver owns to under an open sky, and under a poor one. Between them nothing changes.
cdef const double USUAL_FIX_SIGMA_M = 3
cdef const double POOR_SKY_SIGMA_M = 6
# A poor sky spoils the speed as it does the position: by this much for each metre of error past the usual.
cdef const double BLUR_MS_PER_M = 0.1
cdef const double MOST_BLUR_MS = 2
# The steps outgrow it once they have been followed for this long.
cdef const double BLUR_SETTLES_S = 10
# Even steps for this long show that interference has ended.
cdef const double CALM_AFTER_S = 3
# Fixes this much better than foreseen are already smoothed, so their noise is unlearnt fast.
cdef const double SMOOTH_SURPRISE = 0.02
cdef const double SMOOTH_NOISE_SHARE = 0.7

# A fix has jumped if it misses by this, plus some sigmas: more for a second fix, which has two errors in it.
cdef const double JUMP_MARGIN_M = 6
cdef const double JUMP_SIGMAS = 4
cdef const double SECOND_FIX_SIGMAS = 6
cdef const double SECOND_FIX_LEEWAY_MS = 2
# Each jump that follows another multiplies the noise variance by this.
cdef const double JUMP_NOISE_FACTOR = 3
# A receiver that finds the sky again slews toward the truth for a moment, at any speed.
cdef const double JUMP_SETTLES_S = 2
# A few bad fixes in a row can agree on any speed.
cdef const double FIXES_SETTLE_S = 3

cdef enum:
    # Two fixes agree with any speed. It takes a third to show that neither was wrong, and a fourth to trust.
    FIXES_FOR_SPEED = 3
    FIXES_FOR_TRUST = 4
    # One fix out and one back are a stray. A third jump shows that the filters are wrong.
    MOST_JUMPS = 2
    # A train that rolls back and sets off again makes two.
    STEPS_BACK_TO_WANDER = 4

# A course means nothing until the speed stands clear of its noise.
cdef const double OWN_COURSE_ABOVE_MS = 2
cdef const double COURSE_ABOVE_MS = 1
cdef const double COURSE_SIGMAS = 4
cdef const double PACED_ABOVE_MS = 1.5
# In this distance the tightest curve turns by five degrees, which shortens a step by under half a percent.
cdef const double HEADING_MEMORY_M = 15
# 9 km/h, twice the warning margin. A speed less sure than that is of no use.
cdef const double MOST_SPEED_SIGMA_MS = 2.5
cdef const double LEAST_SPEED_ERROR_MS = 0.1
cdef const double FIX_ACCEL_MEMORY_S = 0.5

# The noise of a standing receiver never reads as zero, so a speed within that noise is standstill. To start,
# it must pass more sigmas: most of all for fixes that show a speed by wandering, but get nowhere with it.
cdef const double FIX_STANDS_BELOW_MS = 0.2
cdef const double DOPPLER_START_SIGMAS = 3
cdef const double MOVED_START_SIGMAS = 2
cdef const double UNMOVED_START_SIGMAS = 6
cdef const double WANDER_M = 5
cdef const double REST_MEMORY_S = 10


@cython.final
cdef class Receiver:
    """Takes fixes with `add`. Gives the last one's place, `reading`, `course_deg` and `noise_variance`.

    Two filters, east and north, have the last fix as their origin. The speed is the receiver's own (Doppler)
    while they agree with it, and else comes from the steps.
    """

    cdef double lat, lon, noise_variance
    cdef double course_deg  # NaN while it is not known
    cdef Reading reading

    cdef Kalman _east, _north
    cdef Doppler _doppler
    cdef Pace _pace
    cdef double _restarted_t, _jumped_t, _uneven_t, _last_t, _paced_t, _blur_ms
    cdef double _step_east_m, _step_north_m, _heading_east, _heading_north, _rest_lat, _rest_lon
    cdef int _fixes, _jumps_in_a_row, _steps_back
    cdef bint _has_poor_sky

    def __cinit__(self):
        self._paced_t = self._jumped_t = -INFINITY
        self._doppler = Doppler()
        self.reading = Reading(-INFINITY, 0, INFINITY, 0)
        self.noise_variance = squared(FIRST_FIX_NOISE_M)
        self.course_deg = NAN

    cdef Continuity add(
        self, double t, double lat, double lon, double speed_ms, double course_deg, double sigma_m,
        double known_ms,
    ) noexcept:
        """`sigma_m` is the receiver's own estimate. `known_ms` is the speed from before this fix, or 0."""
        cdef double elapsed_s = t - self.reading.t
        cdef Continuity continuity = AFTER_GAP
        cdef bint has_cleared = self._has_poor_sky and sigma_m <= USUAL_FIX_SIGMA_M
        self._has_poor_sky = sigma_m > (USUAL_FIX_SIGMA_M if self._has_poor_sky else POOR_SKY_SIGMA_M)
        if elapsed_s <= FIX_GAP_S:
            continuity = self._track(elapsed_s, lat, lon, known_ms)
        if self._has_calmed(t, lat, lon, known_ms) or has_cleared and self._is_noisy():
            self.noise_variance, continuity = squared(FIRST_FIX_NOISE_M), AFTER_GAP
        self._jumps_in_a_row = self._jumps_in_a_row + 1 if continuity == AFTER_JUMP else 0
        self._jumped_t = t if continuity == AFTER_JUMP else self._jumped_t
        if continuity == AFTER_GAP or self._jumps_in_a_row > (MOST_JUMPS if self.is_trusted() else 0):
            self._restart(t)
        self._fixes += 1
        self._last_t = self.reading.t
        self.reading.t, self.lat, self.lon = t, lat, lon
        if self._has_poor_sky:
            sigma_m = max(sigma_m, sqrt(self.noise_variance))
        self._blur_ms = clamp(BLUR_MS_PER_M * (sigma_m - USUAL_FIX_SIGMA_M), 0, MOST_BLUR_MS)
        # The speed of a fix that has jumped is no better than its place.
        cdef bint has_doppler = continuity != AFTER_JUMP and self._doppler.add(t, speed_ms, self._blur_ms)
        self._read_speed(min(elapsed_s, FIX_GAP_S), has_doppler, course_deg, sigma_m)
        return continuity

    cdef inline bint is_trusted(self) noexcept:
        return self._fixes >= FIXES_FOR_TRUST

    cdef inline bint has_just_jumped(self) noexcept:
        return self.reading.t - self._jumped_t < JUMP_SETTLES_S

    cdef inline bint has_just_restarted(self) noexcept:
        return self.reading.t - self._restarted_t <= FIXES_SETTLE_S

    cdef inline bint has_wandered(self) noexcept:
        """Its fixes have gone to and fro at a stand."""
        return self._steps_back >= STEPS_BACK_TO_WANDER

    cdef inline bint _is_noisy(self) noexcept:
        return self.noise_variance >= squared(NOISY_M)

    cdef bint _has_calmed(self, double t, double lat, double lon, double known_ms) noexcept:
        """After jamming the filters would take long to unlearn its noise, but even steps show it has gone."""
        cdef double elapsed_s = t - self.reading.t
        if (
            not self._is_noisy()
            or elapsed_s > FIX_GAP_S
            or fabs(distance_m(self.lat, self.lon, lat, lon) - known_ms * elapsed_s) > FIRST_FIX_NOISE_M
        ):
            self._uneven_t = t
        return t - self._uneven_t >= CALM_AFTER_S

    cdef void _restart(self, double t) noexcept:
        kalman_forget(&self._east, DISTANCE, 0, sqrt(self.noise_variance))
        kalman_forget(&self._east, SPEED, 0, MAX_TRAIN_SPEED_MS / 3)
        kalman_forget(&self._east, ACCEL, 0, FIRST_FIX_ACCEL_MS2)
        self._north = self._east
        self._fixes, self._restarted_t = 0, t

    cdef Continuity _track(self, double elapsed_s, double lat, double lon, double known_ms) noexcept:
        cdef Frame frame = frame_at(lat, lon)
        kalman_advance(&self._east, elapsed_s, FIX_JERK)
        kalman_advance(&self._north, elapsed_s, FIX_JERK)
        cdef double east_m = (lon - self.lon) * frame.east_m_per_degree
        cdef double north_m = (lat - self.lat) * frame.north_m_per_degree
        if self.reading.speed_ms == 0 and east_m * self._step_east_m + north_m * self._step_north_m < 0:
            self._steps_back = min(self._steps_back + 1, <int>STEPS_BACK_TO_WANDER)
        self._step_east_m, self._step_north_m = east_m, north_m
        self._east.state[DISTANCE] -= self._step_east_m
        self._north.state[DISTANCE] -= self._step_north_m
        east_m, north_m = -self._east.state[DISTANCE], -self._north.state[DISTANCE]
        cdef double spread_m = sqrt(self._east.covariance[DISTANCE][DISTANCE] + self.noise_variance)
        cdef double gate_m = JUMP_MARGIN_M + JUMP_SIGMAS * spread_m
        cdef double miss_m = sqrt(squared(east_m) + squared(north_m))
        if self._fixes == 1 and known_ms > 0:
            # The filters have no velocity yet and would take anything, but the length of the step is known.
            miss_m = fabs(miss_m - known_ms * elapsed_s)
            gate_m = JUMP_MARGIN_M + SECOND_FIX_SIGMAS * sqrt(self.noise_variance)
            gate_m += elapsed_s * (SECOND_FIX_LEEWAY_MS + UNSEEN_ACCEL_MS2 * elapsed_s)
        if miss_m > gate_m:
            self._jump(miss_m)
            return AFTER_JUMP
        cdef double surprise = kalman_correct(&self._east, 1, 0, 0, east_m, self.noise_variance)
        surprise += kalman_correct(&self._north, 1, 0, 0, north_m, self.noise_variance)
        # Fixes within one second share most of their error: together they are worth no more than one.
        cdef double floor = squared(LEAST_FIX_NOISE_M) / min(elapsed_s, 1.0)
        if self._fixes > 1:
            self.noise_variance = learnt_noise(self.noise_variance, surprise / 2, floor)
        if self._fixes >= FIXES_FOR_SPEED and surprise < SMOOTH_SURPRISE:
            self.noise_variance = max(floor, self.noise_variance * SMOOTH_NOISE_SHARE)
        return STEADY

    cdef void _jump(self, double miss_m) noexcept:
        # One jump says little about the noise; many, as under jamming, say that it is large.
        if self.reading.t - self._jumped_t < FIX_GAP_S:
            self.noise_variance = min(JUMP_NOISE_FACTOR * self.noise_variance, squared(MOST_FIX_NOISE_M))
        if self._has_poor_sky:
            # Such fixes may come too seldom to jump twice running, so the first jump has to tell.
            self.noise_variance = max(self.noise_variance, squared(min(miss_m / 2, MOST_FIX_NOISE_M)))
        # The train has not changed its speed, so the filters keep that.
        kalman_forget(&self._east, DISTANCE, 0, sqrt(self.noise_variance))
        kalman_forget(&self._north, DISTANCE, 0, sqrt(self.noise_variance))

    cdef void _read_speed(
        self, double elapsed_s, bint has_doppler, double own_course_deg, double own_sigma_m
    ) noexcept:
        cdef double east_ms = self._east.state[SPEED], north_ms = self._north.state[SPEED]
        cdef double speed_ms = sqrt(squared(east_ms) + squared(north_ms))
        cdef double sigma_ms = kalman_sigma(&self._east, SPEED)
        if self._fixes < FIXES_FOR_SPEED or self._restarted_t == self._jumped_t and self.has_just_jumped():
            sigma_ms = INFINITY
        cdef Doppler doppler = self._doppler
        self.course_deg = own_course_deg if has_doppler and doppler.speed_ms > OWN_COURSE_ABOVE_MS else NAN
        if speed_ms > COURSE_ABOVE_MS + COURSE_SIGMAS * sigma_ms:
            self.course_deg = atan2(east_ms, north_ms) / RADIANS_PER_DEGREE
        # Fixes that jump about are no witness against it.
        cdef bint is_witness = self.reading.t - self._jumped_t > FIX_GAP_S
        cdef double apart_ms = fabs(doppler.speed_ms - speed_ms) - 3 * sigma_ms if is_witness else 0
        if has_doppler and doppler.is_borne_out(elapsed_s, apart_ms):
            speed_ms, sigma_ms = doppler.speed_ms, doppler.sigma_ms
            self._report(elapsed_s, speed_ms, sigma_ms, doppler.accel_ms2, DOPPLER_START_SIGMAS)
        elif not has_doppler and doppler.is_only_missed(self.reading.t):
            self.reading.speed_error_ms = INFINITY
        elif sigma_ms < MOST_SPEED_SIGMA_MS and speed_ms <= MAX_TRAIN_SPEED_MS:
            self._report_steps(elapsed_s, speed_ms, sigma_ms, own_sigma_m)
        else:
            self.reading.speed_error_ms = INFINITY

    cdef void _report_steps(
        self, double elapsed_s, double speed_ms, double sigma_ms, double own_sigma_m
    ) noexcept:
        cdef double east_ms = self._east.state[SPEED], north_ms = self._north.state[SPEED]
        cdef double accel_ms2 = self._east.state[ACCEL] * east_ms + self._north.state[ACCEL] * north_ms
        cdef double step_m, away_m = distance_m(self._rest_lat, self._rest_lon, self.lat, self.lon)
        accel_ms2 /= max(speed_ms, COURSE_ABOVE_MS)
        cdef double heading_ms = sqrt(squared(self._heading_east) + squared(self._heading_north))
        # Slowly, so that a step's own noise does not turn the heading toward it.
        cdef double memory_s = HEADING_MEMORY_M / max(speed_ms, COURSE_ABOVE_MS)
        if self.reading.speed_ms > 0 and heading_ms > PACED_ABOVE_MS and speed_ms > COURSE_ABOVE_MS:
            step_m = self._step_east_m * self._heading_east + self._step_north_m * self._heading_north
            step_m /= heading_ms
            if self._paced_t != self._last_t:
                pace_start(&self._pace, speed_ms, sigma_ms, accel_ms2, self.noise_variance)
            elif self._jumped_t == self.reading.t:
                pace_add(&self._pace, elapsed_s, self._pace.speed_ms * elapsed_s, own_sigma_m)
            else:
                pace_add(&self._pace, elapsed_s, step_m, own_sigma_m)
            self._paced_t = self.reading.t
            speed_ms, accel_ms2 = max(0.0, self._pace.speed_ms), self._pace.accel_ms2
            sigma_ms = max(self._pace.sigma_ms, pace_hides_ms(&self._pace) / 2)
        else:
            memory_s = 0
        if self.reading.t - self._restarted_t < BLUR_SETTLES_S:
            sigma_ms += self._blur_ms
        self._heading_east = follow(self._heading_east, east_ms, elapsed_s, memory_s)
        self._heading_north = follow(self._heading_north, north_ms, elapsed_s, memory_s)
        cdef bint has_moved = away_m > WANDER_M + 3 * sqrt(self.noise_variance)
        cdef double sigmas = MOVED_START_SIGMAS if has_moved else UNMOVED_START_SIGMAS
        self._report(elapsed_s, speed_ms, sigma_ms, accel_ms2, sigmas)

    cdef void _report(
        self, double elapsed_s, double speed_ms, double sigma_ms, double accel_ms2, double sigmas_to_start
    ) noexcept:
        cdef Reading* reading = &self.reading
        cdef bint stood = reading.speed_ms == 0
        cdef bint stands = speed_ms < FIX_STANDS_BELOW_MS + sigma_ms * (sigmas_to_start if stood else 1)
        cdef double memory_s = REST_MEMORY_S if stood and self.is_trusted() else 0
        self._rest_lat = follow(self._rest_lat, self.lat, elapsed_s, memory_s)
        self._rest_lon = follow(self._rest_lon, self.lon, elapsed_s, memory_s)
        reading.speed_ms = 0 if stands else speed_ms
        accel_ms2 = follow(reading.accel_ms2, accel_ms2, elapsed_s, FIX_ACCEL_MEMORY_S)
        reading.accel_ms2 = 0 if stands else accel_ms2
        reading.speed_error_ms = max(LEAST_SPEED_ERROR_MS + 2 * sigma_ms, speed_ms - reading.speed_ms)
