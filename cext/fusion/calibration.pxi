# The wheels against the fixes: the wheel's scale and lag, and any distance that the two disagree on.

cdef enum:
    OFFSET = 0
    SCALE = 1
    LAG = 2


# Long enough for the noise of a fix not to lengthen it, short enough for a curve not to shorten it.
cdef const double LEG_M = 70
# A simplified centre line cuts its curves short by up to this share.
cdef const double MAP_LENGTH_ERROR = 0.005
# What the error of the fixes wanders by.
cdef const double IN_STEP_M = 5
# Three legs. After that, wheels that have agreed with the fixes are believed against them.
cdef const double PROVEN_AFTER_M = 200
# Longer than any one braking, so that a drift in it is not learnt as lag.
cdef const double SETTLES_M = 3000
# Holds in 99 cases of 100.
cdef const double TOLERANCE_SIGMAS = 2.5
# With a scale less sure than this, the wheel's speed is worse than the fixes' at any speed that matters.
cdef const double USABLE_TOLERANCE = 0.1
# A speed sensor's smoothing delays it by up to some seconds; a late receiver makes it seem early.
cdef const double LEAST_LAG_S = -1
cdef const double MOST_LAG_S = 3
cdef const double LEAST_LAG_TOLERANCE_S = 0.1
# Variance for each metre run. In 10 km the fixes may wander by 10 m, the scale by 0.14% and the lag by 45 ms.
cdef const double OFFSET_WANDER = 0.01
cdef const double SCALE_WANDER = 2e-10
cdef const double LAG_WANDER = 2e-7


@cython.final
cdef class Calibration:
    """Takes pairs of a fix and a wheel count with `compare`. Gives `scale` and `lag_s` with their tolerances.

    It fits: distance by GNSS = offset + scale × wheel turned + lag × speed.
    `excess_m` is how much further the fixes have gone than the wheels, less what the tolerances explain.
    Fixes that `go_back`, against a train that cannot have reversed, have gone less than nothing.
    `gap_m` is the same with only a long-known lag allowed for: a drift in braking looks just like one.
    """

    cdef double scale, tolerance, lag_s, lag_tolerance_s, excess_m, gap_m
    cdef bint go_back

    cdef Kalman _fit
    cdef bint _has_leg
    cdef double _settled_lag_s, _agreed_m
    cdef double _leg_lat, _leg_lon, _leg_turned, _leg_rate, _leg_excess_m, _leg_gap_m
    cdef double _heading_east_m, _heading_north_m  # of the last leg, or zero

    cdef void start(self, double scale, double relative_sigma, double lag_sigma_s) noexcept:
        kalman_forget(&self._fit, SCALE, scale, scale * relative_sigma)
        kalman_forget(&self._fit, LAG, 0, lag_sigma_s)
        self._agreed_m = self._settled_lag_s = 0
        self.forget_fixes()
        self._publish()

    cdef void restart(self, double excess_m) noexcept:
        self._has_leg, self.excess_m = False, excess_m
        self.forget_heading()

    cdef void forget_fixes(self) noexcept:
        self.restart(0)
        self.gap_m = 0

    cdef inline void forget_heading(self) noexcept:
        self._heading_east_m, self._heading_north_m, self.go_back = 0, 0, False

    cdef void note_standstill(self, double turned) noexcept:
        """A leg is a chord, so it must not span a reversal."""
        if self._leg_turned != turned:
            self._has_leg = False

    cdef inline bint is_proven(self) noexcept:
        return self._agreed_m > PROVEN_AFTER_M

    cdef inline bint is_usable(self) noexcept:
        return self.tolerance < USABLE_TOLERANCE

    cdef void compare(
        self, double lat, double lon, double turned, double rate, double noise_variance, bint may_learn
    ) noexcept:
        if not self._has_leg:
            kalman_forget(&self._fit, OFFSET, 0, sqrt(noise_variance))
            self._begin_leg(lat, lon, turned, rate)
            return
        cdef Frame frame = frame_at((lat + self._leg_lat) / 2, lon)
        cdef double east_m = (lon - self._leg_lon) * frame.east_m_per_degree
        cdef double north_m = (lat - self._leg_lat) * frame.north_m_per_degree
        self.go_back = east_m * self._heading_east_m + north_m * self._heading_north_m < 0
        cdef double chord_m = sqrt(squared(east_m) + squared(north_m)) * (-1 if self.go_back else 1)
        cdef double leg_turned = turned - self._leg_turned
        cdef double gained_ms = self.scale * (rate - self._leg_rate) if self.is_usable() else 0
        cdef double wheel_m = self.scale * leg_turned + self.lag_s * gained_ms
        cdef double explained_m = self.tolerance * fabs(wheel_m)
        self.gap_m = self._leg_gap_m + chord_m - self.scale * leg_turned - self._settled_lag_s * gained_ms
        self.gap_m -= clamp(self.gap_m, -explained_m, explained_m)
        explained_m += self.lag_tolerance_s * fabs(gained_ms)
        self.excess_m = self._leg_excess_m + chord_m - wheel_m
        self.excess_m -= clamp(self.excess_m, -explained_m, explained_m)
        if max(fabs(chord_m), wheel_m) < LEG_M:
            return
        may_learn = may_learn and leg_turned > 0 and not self.go_back
        if may_learn and (fabs(self.excess_m) < IN_STEP_M or not self.is_proven()):
            self._learn(chord_m, leg_turned, gained_ms, noise_variance)
        else:
            kalman_forget(&self._fit, OFFSET, 0, sqrt(noise_variance))
        if fabs(self.excess_m) < 2 * IN_STEP_M and self.is_usable():
            self._agreed_m += chord_m
        if not self.go_back:
            self._heading_east_m, self._heading_north_m = east_m, north_m
        chord_m = fabs(chord_m)
        self.gap_m = follow(self.gap_m, 0, chord_m, SETTLES_M) if self.is_proven() else 0
        self._settled_lag_s = follow(self._settled_lag_s, self.lag_s, chord_m, SETTLES_M)
        self._begin_leg(lat, lon, turned, rate)

    cdef void _begin_leg(self, double lat, double lon, double turned, double rate) noexcept:
        self._has_leg = True
        self._leg_lat, self._leg_lon = lat, lon
        self._leg_turned, self._leg_rate = turned, rate
        self._leg_excess_m, self._leg_gap_m = self.excess_m, self.gap_m

    cdef void _learn(self, double chord_m, double turned, double gained_ms, double noise_variance) noexcept:
        cdef Kalman* fit = &self._fit
        fit.covariance[OFFSET][OFFSET] += OFFSET_WANDER * chord_m
        fit.covariance[SCALE][SCALE] += SCALE_WANDER * chord_m * squared(self.scale)
        fit.covariance[LAG][LAG] += LAG_WANDER * chord_m
        # OFFSET becomes the error at the end of this leg, which is where the next one begins.
        kalman_mix(fit, OFFSET, turned, gained_ms)
        fit.state[OFFSET] -= chord_m
        kalman_correct(fit, 1, 0, 0, -fit.state[OFFSET], noise_variance)
        self._publish()

    cdef void _publish(self) noexcept:
        self.scale = max(self._fit.state[SCALE], 1e-6)
        self.tolerance = MAP_LENGTH_ERROR + TOLERANCE_SIGMAS * kalman_sigma(&self._fit, SCALE) / self.scale
        self.lag_s = clamp(self._fit.state[LAG], LEAST_LAG_S, MOST_LAG_S)
        self.lag_tolerance_s = LEAST_LAG_TOLERANCE_S + TOLERANCE_SIGMAS * kalman_sigma(&self._fit, LAG)
