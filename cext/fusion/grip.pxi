# Whether the wheel turns as the train moves, and the train's speed while it does not.

# How late a slip may be noticed, so how far back a clean speed must be kept.
cdef const double SNAPSHOT_S = 0.5
# Longer than one cycle of wheel slide protection.
cdef const double SLIP_CYCLE_S = 3
# With no jolt for this long, and for some samples, the wheel has calmed.
cdef const double GRIP_CALMS_S = 1.2
cdef const double GRIP_CALMS_SAMPLES = 2.5
cdef const double WHEEL_ACCEL_MEMORY_S = 0.7
# More than the wheel's filter overshoots by.
cdef const double CLEAR_SLIP_MS = 1
# A calm wheel grips again once it is this near the speed carried on. That speed errs more, the worse the
# slip has been and the longer it has lasted.
cdef const double REGAIN_LEEWAY_MS = 0.4
cdef const double REGAIN_LEEWAY_SHARE = 0.25
cdef const double REGAIN_LEEWAY_MS2 = 0.05
# No wheel slips evenly for this long, unless the train is being braked or driven hard.
cdef const double LONGEST_EVEN_SLIP_S = 15
# Slide protection may not let the wheel quite catch up: by this share of its swing.
cdef const double UNCAUGHT_SHARE = 0.25
# A swing counts if it is more than this, and some sigmas of the wheel's filter. Less hides under 1 km/h.
cdef const double LEAST_SWING_MS = 0.3
cdef const double SWING_SIGMAS = 3
# While a wheel slips, the speed carried on may be off by this as well.
cdef const double SLIP_DRIFT_MS = 0.3
# A wheel that has just slid can slide again by this share before it shows.
cdef const double UNSEEN_SLIDE = 0.12


cdef struct Snapshot:
    double t
    double speed_ms
    double accel_ms2


@cython.final
cdef class Grip:
    """Takes the wheel's speed with `add`. Gives whether it `slips`, and the train's speed and acceleration.

    A wheel slips when it changes speed faster than a train can, and `speed_ms` then carries on from before.
    It also slips while it sways, and `speed_ms` is then its peaks': right in a slide, and safe in a spin.
    `slip_ms` is how much faster than that the wheel turns: below zero, it slides.
    """

    cdef double wheel_ms, speed_ms, accel_ms2, slip_ms
    cdef bint slips

    cdef bint _slides
    cdef double _t, _worst_slip_ms, _began_t, _jolted_t, _calm_s
    cdef double _contradicted_t  # when the fixes last showed that it still slips
    cdef Snapshot _recent, _settled
    cdef Snapshot _highest  # the fastest that the train can have been, when the wheel last showed it
    cdef Sway _sway
    cdef double _swing_ms  # 0 unless it sways

    cdef void restart(self, double t, double wheel_ms) noexcept:
        self._t, self.wheel_ms, self.accel_ms2 = t, wheel_ms, 0
        sway_start(&self._sway, t, wheel_ms)
        self._regain()

    cdef void add(
        self, double t, double wheel_ms, double accel_ms2, double noise_ms, bint plausible
    ) noexcept:
        cdef double elapsed_s = t - self._t, least_ms = LEAST_SWING_MS + SWING_SIGMAS * noise_ms
        cdef bint sways = sway_add(&self._sway, t, elapsed_s, wheel_ms, least_ms)
        self._t, self.wheel_ms = t, wheel_ms
        self._swing_ms = self._sway.top_ms - self._sway.bottom_ms if sways else 0
        if sways or not (plausible and -MAX_BRAKING_MS2 <= accel_ms2 <= MAX_TRACTION_MS2):
            self._jolted_t, self._calm_s = t, max(GRIP_CALMS_S, GRIP_CALMS_SAMPLES * elapsed_s)
            if not self.slips:
                self._lose(elapsed_s)
        if not self.slips or self._is_calm() and wheel_ms > 0:
            self.accel_ms2 = follow(self.accel_ms2, accel_ms2, elapsed_s, WHEEL_ACCEL_MEMORY_S)
        if self.slips:
            self._carry_on(elapsed_s)
            return
        self.speed_ms = wheel_ms
        if wheel_ms == 0:
            self.accel_ms2 = 0
        if t - self._recent.t >= SNAPSHOT_S:
            self._settled, self._recent = self._recent, Snapshot(t, wheel_ms, self.accel_ms2)

    cdef void hear_agreement(self) noexcept:
        """The fixes give the speed that the wheel does."""
        if self.slips and self._is_calm():
            self._regain()

    cdef void hear_disagreement(self, double t, double faster_ms) noexcept:
        """The wheel is this much faster than the fixes. A sliding wheel never outruns the train."""
        if not (self._slides and faster_ms > 0):
            self._contradicted_t = t

    cdef inline bint is_dead(self) noexcept:
        """It stopped dead at speed and has not turned since."""
        cdef bint has_stopped = self.slips and self.wheel_ms == 0 and self.speed_ms > CLEAR_SLIP_MS
        return has_stopped and self._t - self._began_t > SLIP_CYCLE_S

    cdef inline double unseen_slide_share(self, double t) noexcept:
        return UNSEEN_SLIDE if self._slides and t - self._jolted_t < SLIP_CYCLE_S else 0

    cdef inline double slip_error_ms(self, double speed_ms) noexcept:
        """How much faster than that the train may be. The brakes may have let go just as the wheel did."""
        cdef double highest_ms = self._highest.speed_ms
        if self._swing_ms or self._slides and self.accel_ms2 > -DRIVEN_MS2:
            # Nothing shows that it is still braking, so it may have gained since the wheel last caught up.
            highest_ms += UNSEEN_ACCEL_MS2 * min(self._t - self._highest.t, 2 * SLIP_CYCLE_S)
        return max(0.0, highest_ms - speed_ms, self.slip_ms if self._slides else self.slip_ms / 2)

    cdef inline double slip_drift_ms(self) noexcept:
        """How fast the distance may go wrong. A wheel that sways may be spinning, above the train."""
        return SLIP_DRIFT_MS + max(fabs(self.slip_ms) / 2, self._swing_ms)

    cdef inline bint _is_calm(self) noexcept:
        return self._t - self._jolted_t > self._calm_s

    cdef void _regain(self) noexcept:
        self.slips, self.slip_ms, self.speed_ms = False, 0, self.wheel_ms
        self._settled = self._recent = Snapshot(self._t, self.speed_ms, self.accel_ms2)

    cdef void _lose(self, double elapsed_s) noexcept:
        """Goes back to before the slip: the filters have already followed some of it."""
        cdef Snapshot gripped = self._recent if self._t - self._recent.t >= SNAPSHOT_S else self._settled
        self.slips, self._began_t, self._worst_slip_ms = True, self._t, 0
        self.accel_ms2, self._highest = gripped.accel_ms2, gripped
        self.speed_ms = gripped.speed_ms + self.accel_ms2 * (self._t - elapsed_s - gripped.t)
        self._slides = self.wheel_ms < self.speed_ms or self.accel_ms2 < -DRIVEN_MS2

    cdef void _carry_on(self, double elapsed_s) noexcept:
        self.accel_ms2 = min(self.accel_ms2, 0.0) if self._slides else self.accel_ms2
        self.speed_ms = max(0.0, self.speed_ms + self.accel_ms2 * elapsed_s)
        if self._slides and self.wheel_ms > self.speed_ms:
            # The train is braking less than it seemed to. Gently, as the wheel's filter overshoots.
            self.speed_ms = follow(self.speed_ms, self.wheel_ms, elapsed_s, SNAPSHOT_S)
        if self._swing_ms:
            self.speed_ms, self.accel_ms2, self._slides = self._sway.top_ms, self._sway.accel_ms2, True
            self._highest = Snapshot(self._sway.top_t, self.speed_ms + UNCAUGHT_SHARE * self._swing_ms, 0)
        self.slip_ms = self.wheel_ms - self.speed_ms
        if not self._slides and -self.slip_ms > max(CLEAR_SLIP_MS, self._worst_slip_ms):
            # It was first caught on its way back up, which looked like spin.
            self._slides = True
        self._worst_slip_ms = max(self._worst_slip_ms, fabs(self.slip_ms))
        if self._has_gripped():
            self._regain()

    cdef bint _has_gripped(self) noexcept:
        if not self._is_calm() or self.is_dead():
            return False
        if self._t - self._jolted_t > LONGEST_EVEN_SLIP_S and fabs(self.accel_ms2) < DRIVEN_MS2:
            return True
        cdef double leeway_ms = REGAIN_LEEWAY_MS + REGAIN_LEEWAY_SHARE * self._worst_slip_ms
        leeway_ms += REGAIN_LEEWAY_MS2 * (self._t - self._began_t)
        if self.slip_ms > 0:
            # The train may have gathered this much speed unseen, and the higher speed is the safe one.
            leeway_ms += self._calm_s * MAX_TRACTION_MS2 / 2
        return fabs(self.slip_ms) < leeway_ms and self._t - self._contradicted_t >= SLIP_CYCLE_S
