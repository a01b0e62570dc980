# The speed that a receiver gives of its own, and whether the steps between its fixes bear that out.

# How long a filter of it holds, and what it may differ by from what is foreseen.
cdef const double DOPPLER_GAP_S = 6
cdef const double DOPPLER_LEEWAY_MS = 1.5
cdef const double DOPPLER_LEEWAY_MS2 = 2.5
cdef const double DOPPLER_PATIENCE_S = 5
# It comes in a sentence of its own, and when two of those are lost the last still beats the steps.
cdef const double DOPPLER_MISSED_S = 2.5
# With its way to us and its smoothing, it shows a gain in speed this late.
cdef const double DOPPLER_LAG_S = 0.6


@cython.final
cdef class Doppler:
    """Takes each fix's speed with `add`. Gives `speed_ms`, `sigma_ms` and `accel_ms2`."""

    cdef double speed_ms, sigma_ms, accel_ms2

    cdef Speedometer _meter
    cdef double _t, _doubt_s

    def __cinit__(self):
        self._t = -INFINITY

    cdef bint add(self, double t, double speed_ms, double blur_ms) noexcept:
        """Whether it gave a reading. One that no train could have reached is passed over."""
        cdef double elapsed_s = t - self._t, leap_ms = fabs(speed_ms - self._meter.kalman.state[SPEED])
        if not 0 <= speed_ms <= MAX_TRAIN_SPEED_MS:
            return False
        if elapsed_s > DOPPLER_GAP_S:
            speedometer_start(&self._meter, speed_ms)
        elif leap_ms > DOPPLER_LEEWAY_MS + DOPPLER_LEEWAY_MS2 * elapsed_s:
            return False
        else:
            speedometer_add(&self._meter, elapsed_s, speed_ms, blur_ms)
        self._t, self.accel_ms2 = t, self._meter.kalman.state[ACCEL]
        self.speed_ms = self._meter.kalman.state[SPEED] + DOPPLER_LAG_S * max(self.accel_ms2, 0.0)
        self.sigma_ms = sqrt(self._meter.noise_variance + squared(blur_ms))
        return True

    cdef inline bint is_only_missed(self, double t) noexcept:
        return t - self._t < DOPPLER_MISSED_S

    cdef inline bint is_borne_out(self, double elapsed_s, double apart_ms) noexcept:
        """The steps give a speed that differs by `apart_ms`, beyond their own error."""
        self._doubt_s += min(elapsed_s, 1.0) if apart_ms > DOPPLER_LEEWAY_MS else -elapsed_s
        self._doubt_s = clamp(self._doubt_s, 0, 2 * DOPPLER_PATIENCE_S)
        return self._doubt_s < DOPPLER_PATIENCE_S
