# What the odometer says on its own: distance, speed and direction.

# A sensor is silent after this many of its usual intervals, though never sooner or later than these.
cdef const double SILENT_AFTER_SAMPLES = 6
cdef const double SHORTEST_WHEEL_GAP_S = 2
cdef const double WHEEL_GAP_S = 6.5
cdef const double INTERVAL_MEMORY_SAMPLES = 20

# A speed sensor: just over its resolution of 0.1 knot, and the most that a sound one scatters by.
cdef const double SENSOR_ZERO_MS = 0.06
cdef const double MOST_SENSOR_NOISE_MS = 0.3
cdef const double SENSOR_SIGMAS = 4
# Its sentence has no time of its own: the speed is from some moment in this share of the last interval.
cdef const double SENSOR_BLUR_SHARE = 0.4
# A train that speeds up and slows down again between two samples runs further than they show. This is for
# 0.6 m/s² each way, in the part of a gap that is longer than the shortest.
cdef const double GAP_ERROR_MS2 = 0.15
cdef const double LONGEST_RECKONED_GAP_S = 1000

# A pulse counter. The jerk is high so that the filter follows a slide, which Grip must see.
cdef const double PULSE_JERK = 0.5
cdef const double FIRST_PULSE_ACCEL_MS2 = 0.5
cdef const double COUNTER_SIZE = 4294967296.0
cdef const double STAMP_ERROR_S = 0.002
# A count may be this far ahead of its stamp before it is taken for a reset: about one pulse of the longest.
cdef const double COUNT_LEEWAY_M = 5
# With no pulse for as long as one takes at this speed, within these times, the train stands.
cdef const double SLOWEST_MS = 0.2
cdef const double SOONEST_STANDING_S = 0.5
cdef const double LATEST_STANDING_S = 5
# Less sure than this, too few pulses have passed to tell the speed.
cdef const double MOST_PULSE_SIGMA_MS = 1.5
# A scale that changes by more than this share is a new calibration, and its change of speed is no slip.
cdef const double RESCALED_SHARE = 0.05


@cython.final
cdef class Wheel:
    """Takes speeds or pulse counts. Gives `turned` and `rate` at `t`, in the sensor's own units.

    `scale` makes metres of them, and `grip` says whether they are the train's.
    """

    cdef double scale, t, turned, rate, noise_ms
    cdef double gap_error_m  # in the distance since the sample before
    cdef int direction  # +1 toward cab A, -1 toward cab B, 0 if the sensor cannot tell
    cdef long reversals  # how often the train may have turned back
    cdef long lost_counts  # how often `turned` has missed some distance
    cdef Grip grip

    cdef Speedometer _meter
    cdef Kalman _pulses
    cdef SensorClock _clock
    cdef double _count, _uptime_s, _last_pulse_t, _interval_s
    cdef bint _tells_direction  # it has shown both: some sensors never read backward

    def __cinit__(self):
        self.t = -INFINITY
        self.grip = Grip()
        self._interval_s, self._count = 1, NAN

    cdef void change_sensor(self, double t) noexcept:
        self.t, self._last_pulse_t = -INFINITY, t
        self.lost_counts += 1

    cdef void rescale(self, double scale, bint is_refinement) noexcept:
        if is_refinement and fabs(scale / self.scale - 1) > RESCALED_SHARE:
            self.grip.restart(self.t, self.rate * scale)
        self.scale = scale

    cdef inline bint is_live(self, double t) noexcept:
        return t - self.t <= clamp(SILENT_AFTER_SAMPLES * self._interval_s, SHORTEST_WHEEL_GAP_S, WHEEL_GAP_S)

    cdef inline bint was_heard_lately(self, double t) noexcept:
        return t - max(self.t, self._last_pulse_t) < WHEEL_GAP_S

    cdef bint add_speed(self, double t, double signed_speed) noexcept:
        """Whether it gave a reading."""
        cdef Speedometer* meter = &self._meter
        cdef double elapsed_s = t - self.t, rate = fabs(signed_speed)
        rate = 0 if rate < SENSOR_ZERO_MS else rate
        if not (elapsed_s > 0 and rate * self.scale <= MAX_TRAIN_SPEED_MS):
            return False
        cdef double before = meter.kalman.state[SPEED], noise_variance = meter.noise_variance
        cdef double blur = SENSOR_BLUR_SHARE * min(elapsed_s, 1.0) * fabs(meter.kalman.state[ACCEL])
        cdef double leeway = MOST_SENSOR_NOISE_MS + SENSOR_SIGMAS * sqrt(noise_variance)
        cdef bint plausible = (
            -MAX_BRAKING_MS2 * elapsed_s - leeway <= rate - before <= MAX_TRACTION_MS2 * elapsed_s + leeway
        )
        if elapsed_s > WHEEL_GAP_S or not plausible or rate == 0:
            speedometer_start(meter, rate)
        else:
            speedometer_add(meter, elapsed_s, rate, blur)
        if self.grip.slips:
            # Slip is not noise: learning it as such would hide the next slip.
            meter.noise_variance = min(noise_variance, meter.noise_variance)
        if isfinite(elapsed_s):
            self.turned += (before + rate) / 2 * elapsed_s
        cdef double unseen_s = clamp(elapsed_s - SHORTEST_WHEEL_GAP_S, 0, LONGEST_RECKONED_GAP_S)
        cdef bint has_stood = rate == before == 0 and elapsed_s <= WHEEL_GAP_S
        self.gap_error_m = 0 if has_stood else GAP_ERROR_MS2 * squared(unseen_s)
        if rate > 0:
            self._turn_toward(1 if signed_speed > 0 else -1)
        self._read(t, &meter.kalman, plausible, MOST_SENSOR_NOISE_MS)
        # More scatter than a sensor has is a slide too mild to catch, and it lies all on one side.
        cdef double unrest_ms = 2 * max(0.0, sqrt(meter.noise_variance) - MOST_SENSOR_NOISE_MS)
        self.noise_ms += unrest_ms
        self.gap_error_m += unrest_ms * min(elapsed_s, WHEEL_GAP_S)
        return True

    cdef bint add_pulses(
        self, double arrived_t, double uptime_s, double count, int direction, double unit
    ) noexcept:
        """Whether it gave a reading. `unit` is what one pulse counts for."""
        cdef Kalman* pulses = &self._pulses
        if uptime_s == self._uptime_s and count == self._count:
            return False
        cdef double t = measured_at(&self._clock, ODOMETER_CLOCK, arrived_t, uptime_s)
        cdef double elapsed_s = wrapped(1000 * (uptime_s - self._uptime_s)) / 1000
        cdef double step = wrapped(count - self._count)
        # Some counters count down in reverse.
        step = unit * (fabs(step) if direction < 0 else step)
        self._uptime_s, self._count = uptime_s, count
        if not (elapsed_s > 0 and 0 <= step * self.scale <= MAX_TRAIN_SPEED_MS * elapsed_s + COUNT_LEEWAY_M):
            self._bridge_reset(arrived_t)
            return False
        cdef bint was_silent = not (elapsed_s <= WHEEL_GAP_S and t - self.t <= WHEEL_GAP_S)
        self.turned += step
        self.gap_error_m = 0
        if step > 0:
            self._last_pulse_t = t
            self._turn_toward(direction)
        self._filter_pulses(elapsed_s, step, unit, was_silent)
        cdef double slowest_pulse_s = unit * self.scale / SLOWEST_MS
        if t - self._last_pulse_t > clamp(slowest_pulse_s, SOONEST_STANDING_S, LATEST_STANDING_S):
            pulses.state[DISTANCE] = pulses.state[SPEED] = pulses.state[ACCEL] = 0
        # The count holds even where the speed is too unsure to give.
        if kalman_sigma(pulses, SPEED) * self.scale > MOST_PULSE_SIGMA_MS:
            return False
        cdef double slowed_ms = (self.rate - pulses.state[SPEED]) * self.scale
        cdef bint plausible = slowed_ms < MOST_PULSE_SIGMA_MS + MAX_BRAKING_MS2 * (t - self.t)
        self._read(max(t, self.t + 1e-6), pulses, plausible, INFINITY)
        return True

    cdef inline void _turn_toward(self, int direction) noexcept:
        self._tells_direction |= direction * self.direction < 0
        self.reversals += direction != self.direction
        self.direction = direction

    cdef void _bridge_reset(self, double t) noexcept:
        """The counter began again, or this is its first count: the pulses since the last one are unknown."""
        if 0 < t - self.t < WHEEL_GAP_S:
            self.turned += self.rate * (t - self.t)
            self.t = t
        else:
            self.t = -INFINITY
            self.lost_counts += 1
            kalman_forget(&self._pulses, SPEED, 0, MAX_TRAIN_SPEED_MS / self.scale)

    cdef void _filter_pulses(self, double elapsed_s, double step, double unit, bint was_silent) noexcept:
        cdef Kalman* pulses = &self._pulses
        # Each of two counts is short by up to one pulse, which has a variance of a twelfth.
        cdef double variance = squared(unit) / 6 + squared(STAMP_ERROR_S * step / elapsed_s)
        if was_silent and (elapsed_s > WHEEL_GAP_S or pulses.covariance[ACCEL][ACCEL] == 0):
            kalman_forget(pulses, DISTANCE, 0, sqrt(variance))
            kalman_forget(pulses, SPEED, 0, MAX_TRAIN_SPEED_MS / self.scale)
            kalman_forget(pulses, ACCEL, 0, FIRST_PULSE_ACCEL_MS2 / self.scale)
            if elapsed_s > WHEEL_GAP_S:
                return
        kalman_advance(pulses, elapsed_s, PULSE_JERK / squared(self.scale))
        pulses.state[DISTANCE] -= step
        kalman_correct(pulses, 1, 0, 0, -pulses.state[DISTANCE], variance)

    cdef void _read(self, double t, const Kalman* kalman, bint plausible, double most_noise_ms) noexcept:
        cdef double elapsed_s = t - self.t, accel_ms2 = kalman.state[ACCEL] * self.scale
        self.t = t
        self.rate = max(kalman.state[SPEED], 0.0)
        self.noise_ms = kalman_sigma(kalman, SPEED) * self.scale
        if not self._tells_direction and self.rate * self.scale < MAX_TRACTION_MS2 * elapsed_s + SLOWEST_MS:
            self.reversals += 1
        if elapsed_s > WHEEL_GAP_S:
            self.grip.restart(t, self.rate * self.scale)
        else:
            self._interval_s = follow(self._interval_s, elapsed_s, 1, INTERVAL_MEMORY_SAMPLES)
            self.grip.add(t, self.rate * self.scale, accel_ms2, min(self.noise_ms, most_noise_ms), plausible)


cdef inline double wrapped(double difference) noexcept nogil:
    """The difference of two readings of a 32-bit counter."""
    if difference < -COUNTER_SIZE / 2:
        return difference + COUNTER_SIZE
    return difference - COUNTER_SIZE if difference > COUNTER_SIZE / 2 else difference
