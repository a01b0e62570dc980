# Both sensors together, with no map: which one to believe, and the speed and distance that follow.

cdef enum Odometer:
    NO_ODOMETER
    PULSE_COUNTER
    SPEED_SENSOR


cdef enum Lead:
    # What gave the last reading.
    RECEIVER
    WHEEL
    SLIPPING_WHEEL


# Fixes that scatter by more than this are of less use than a good wheel.
cdef const double SCATTERED_M = 8
# From a receiver's measurement to its first sentence. No time stamp shows this part of the delay.
cdef const double FIX_LATENCY_S = 0.2

# A wheel can creep by this share with no sign of it in its own signal: not at all up to the first
# acceleration, and in full from the second.
cdef const double UNSEEN_CREEP = 0.03
cdef const double CREEP_FROM_MS2 = 0.3
cdef const double FULL_CREEP_MS2 = 0.7
# Satellite speed serves only where it is this much better, so that the two do not take turns.
cdef const double WHEEL_PREFERENCE_MS = 0.6
# How fast a reading goes stale, for comparing it with a newer one.
cdef const double STALING_MS2 = 0.3

# How well the scale is known at the start: stored from the last run, or from a wheel that wears by 5% or so.
cdef const double STORED_SCALE_SIGMA = 0.006
cdef const double NOMINAL_SCALE_SIGMA = 0.02
cdef const double UNKNOWN_PULSE_M = 0.01
# With no pulse length configured the scale is that length; a scale in this range was learnt with one.
cdef const double LEAST_FACTOR = 0.8
cdef const double MOST_FACTOR = 1.25
# A scale is worth storing once it is within three times the map's own error of length.
cdef const double STORED_BELOW_TOLERANCE = 0.015
# A speed is smoothed somewhere on its way to us; a count carries its own time.
cdef const double SPEED_LAG_SIGMA_S = 0.6
cdef const double COUNT_LAG_SIGMA_S = 0.1


@cython.final
cdef class Fusion:
    """Give it samples with `add_*`, NaN standing for a missing value; `advance` sets the speed fields.

    An unbroken run of fixes is a chain: `chain` numbers them and `chain_cause` says what ended the last.
    """

    cdef public int leading_cab  # +1 for cab A, -1 for B, 0 if unknown
    cdef readonly int wheel_direction  # likewise
    cdef readonly double fix_t, fix_lat, fix_lon, fix_error_m, course_deg
    cdef readonly int verdict  # a FixVerdict; a plain number crosses into Python much faster
    cdef readonly long chain
    cdef readonly int chain_cause  # a Continuity
    cdef readonly double speed_ms, speed_error_ms, accel_ms2, travelled_m
    cdef readonly bint has_speed, has_wheels, doubts_wheels, wheels_read_zero
    cdef readonly bint sensors_differ  # the fixes and the wheels have lately gone different distances
    cdef readonly bint is_unsettled  # the fixes jumped a moment ago
    # For trackers. `starts` counts the times that the train has set off. `start_sense` is +1 toward the
    # leading cab, -1 away from it, and 0 if that is not known.
    cdef Travel travel
    cdef long starts
    cdef int start_sense

    cdef Receiver _receiver
    cdef Screen _screen
    cdef Wheel _wheel
    cdef Calibration _calibration
    cdef Referee _referee
    cdef Lead _lead
    cdef SensorClock _fix_clock
    cdef Odometer _odometer
    cdef bint _has_started
    cdef double _metres_per_pulse, _stored_scale, _led_turned, _led_speed_ms
    cdef double _offered_t  # of the last fix whose speed was fit to use
    cdef long _led_lost_counts, _refused_chain

    def __cinit__(self, double metres_per_pulse=NAN, double wheel_scale=NAN):
        self._receiver, self._wheel, self._calibration = Receiver(), Wheel(), Calibration()
        self._screen = Screen(self._receiver)
        self._referee = Referee(self._receiver, self._wheel, self._calibration)
        self._metres_per_pulse, self._stored_scale = metres_per_pulse, wheel_scale
        self.fix_t, self.course_deg, self._refused_chain = -INFINITY, NAN, -1

    @property
    def learnt_scale(self):
        """The wheel scale, or None until the fixes have pinned it down."""
        cdef Calibration fit = self._calibration
        return fit.scale if fit.is_proven() and fit.tolerance < STORED_BELOW_TOLERANCE else None

    cpdef void advance(self, double t) noexcept:
        cdef const Reading* last = &self.travel.last
        self.has_speed = knows_speed(&self.travel, t)
        # A gain in speed that no sensor has seen yet must not raise a warning, so it counts as error.
        self.speed_ms = min(speed_at(last, t), last.speed_ms)
        self.speed_error_ms = last.speed_error_ms + speed_at(last, t) - self.speed_ms
        self.speed_error_ms += UNSEEN_ACCEL_MS2 * max(0.0, t - last.t - FRESH_S)
        self.accel_ms2 = last.accel_ms2 if self.speed_ms > 0 else 0
        self.travelled_m = travelled_at(&self.travel, t)
        self.has_wheels = self._wheel.is_live(t)
        self.doubts_wheels = not self._referee.trusts_wheel(t)
        self.wheels_read_zero = self._referee.wheel_reads_zero
        self.sensors_differ = self._referee.doubt_m > 2 * IN_STEP_M

    cpdef void add_pulses(self, double t, double uptime_ms, double count, int direction) noexcept:
        """`direction` is +1 toward cab A, -1 toward cab B and 0 if unknown."""
        cdef double unit = self._metres_per_pulse if self._metres_per_pulse > 0 else 1
        if self._listens_to(PULSE_COUNTER, t):
            if self._wheel.add_pulses(t, uptime_ms / 1000, count, direction, unit):
                self._use_wheel()

    cpdef void add_wheel_speed(self, double t, double speed_ms) noexcept:
        if self._listens_to(SPEED_SENSOR, t) and self._wheel.add_speed(t, speed_ms):
            self._use_wheel()

    cpdef int add_fix(
        self, double t, double lat, double lon, double utc_s=NAN, double speed_ms=NAN, double course_deg=NAN,
        double sigma_m=NAN,
    ) noexcept:
        cdef Receiver receiver = self._receiver
        self._start(t)
        t = measured_at(&self._fix_clock, RECEIVER_CLOCK, t, utc_s)
        if t <= receiver.reading.t:
            return REPEATED
        self.fix_t, self.fix_lat, self.fix_lon = t, lat, lon
        self.verdict = self._admit(t, lat, lon, speed_ms, sigma_m)
        if self.verdict != SOUND:
            return self.verdict
        cdef double known_ms = speed_at(&self.travel.last, t) if self._is_sure_of_speed(t) else 0
        sigma_m = sigma_m if sigma_m > 0 else 0.0
        cdef Continuity continuity = receiver.add(t, lat, lon, speed_ms, course_deg, sigma_m, known_ms)
        sigma_m = max(FIRST_FIX_NOISE_M, sigma_m, sqrt(receiver.noise_variance))
        self.verdict = self._judge(continuity, sigma_m)
        if self.verdict == SOUND and continuity != AFTER_JUMP and self.chain != self._refused_chain:
            self._use_receiver()
        self.is_unsettled, self.course_deg = receiver.has_just_jumped(), receiver.course_deg
        self.fix_error_m = TRACK_SPACING_M + FIX_SIGMAS * sigma_m + FIX_LATENCY_S * self.travel.last.speed_ms
        self.fix_error_m += UNSEEN_ACCEL_MS2 / 4 * squared(self._fix_clock.delay_s)
        return self.verdict

    cpdef void refuse_fixes(self, bint refuses) noexcept:
        """The map has shown that this chain of fixes is not where the train is, so its speed is not taken."""
        self._refused_chain = self.chain if refuses else -1

    cdef inline bint runs_on_wheels(self) noexcept:
        return self._lead == WHEEL

    cdef inline double lag_error_m(self, double earlier_ms) noexcept:
        """What the wheel's unknown lag has added to the error, since the train had that speed."""
        if self._lead != WHEEL:
            return 0
        return self._calibration.lag_tolerance_s * fabs(self.travel.last.speed_ms - earlier_ms)

    cdef inline double apart_m(self) noexcept:
        """How far the fixes and the wheels are apart, beyond what their tolerances explain."""
        return fabs(self._calibration.excess_m)

    cdef inline bint fixes_go_back(self) noexcept:
        return self._calibration.go_back

    cdef inline double doubt_m(self) noexcept:
        return self._referee.doubt_m

    cdef FixVerdict _admit(self, double t, double lat, double lon, double speed_ms, double sigma_m) noexcept:
        cdef double moving_ms = speed_ms if speed_ms > 0 else 0
        if knows_speed(&self.travel, t):
            moving_ms = max(moving_ms, speed_at(&self.travel.last, t) - self.travel.last.speed_error_ms)
        cdef bint is_measured = speed_ms >= 0 or self._wheel.is_live(t)
        cdef FixVerdict verdict = self._screen.judge(t, lat, lon, sigma_m, moving_ms, is_measured)
        cdef bint is_held = lat == self._receiver.lat and lon == self._receiver.lon
        # A place that is held while the wheels crawl on is no fault, but must not pull the train back.
        return REPEATED if verdict == SOUND and is_held and self._lead == WHEEL and moving_ms > 0 else verdict

    cdef FixVerdict _judge(self, Continuity continuity, double sigma_m) noexcept:
        cdef bint has_wheel = self._wheel.is_live(self.fix_t) and self._referee.trusts_wheel(self.fix_t)
        cdef bint is_scattered = self._receiver.noise_variance > squared(SCATTERED_M) and has_wheel
        if is_scattered or FIX_SIGMAS * sigma_m > COARSEST_FIX_M:
            self._break_chain(AFTER_GAP)
            return COARSE
        if continuity != STEADY:
            self._break_chain(continuity)
        if self._referee.judge_fix():
            self._break_chain(AFTER_DRIFT)
        return DRIFTING if self._referee.fixes_drift else SOUND

    cdef void _break_chain(self, Continuity cause) noexcept:
        self.chain += 1
        self.chain_cause = cause
        self._referee.forget_fixes()

    cdef inline bint _is_sure_of_speed(self, double t) noexcept:
        return knows_speed(&self.travel, t) and (self._lead == RECEIVER or self._calibration.is_proven())

    cdef inline void _start(self, double t) noexcept:
        if not self._has_started:
            self._has_started = True
            self.travel.last = Reading(t, 0, UNKNOWN_SPEED_MS, 0)

    cdef bint _listens_to(self, Odometer kind, double t) noexcept:
        """Of two odometers, the first one heard serves until it falls silent."""
        if kind == self._odometer:
            return True
        if self._odometer != NO_ODOMETER and self._wheel.was_heard_lately(t):
            return False
        self._start(t)
        self._odometer = kind
        self._wheel.change_sensor(t)
        cdef double lag_sigma_s = SPEED_LAG_SIGMA_S if kind == SPEED_SENSOR else COUNT_LAG_SIGMA_S
        cdef bint is_factor = kind == SPEED_SENSOR or self._metres_per_pulse > 0
        if self._stored_scale > 0 and is_factor == (LEAST_FACTOR < self._stored_scale < MOST_FACTOR):
            self._referee.calibrate_from(self._stored_scale, STORED_SCALE_SIGMA, lag_sigma_s)
        elif is_factor:
            self._referee.calibrate_from(1, NOMINAL_SCALE_SIGMA, lag_sigma_s)
        else:
            self._referee.calibrate_from(UNKNOWN_PULSE_M, UNKNOWN_SCALE_SIGMA, lag_sigma_s)
        return True

    cdef void _use_wheel(self) noexcept:
        cdef Referee referee = self._referee
        cdef Grip grip = self._wheel.grip
        cdef Reading reading = referee.wheel_reading()
        reading.speed_error_ms += grip.unseen_slide_share(reading.t) * reading.speed_ms
        if referee.trusts_wheel(reading.t):
            if referee.fixes_drift:
                missed_ms = self._receiver.reading.speed_ms - reading.speed_ms
                reading.speed_error_ms = max(reading.speed_error_ms, missed_ms)
            if self._lead == WHEEL or referee.fixes_drift or self._is_better(reading, WHEEL):
                self._follow_wheel(reading)
        elif grip.slips and not (grip.is_dead() or referee.wheel_reads_zero):
            if self._lead == WHEEL and self._offered_t == self.fix_t and reading.t - self.fix_t <= FRESH_S:
                self._use_receiver()
            has_fixes = self._lead == RECEIVER and reading.t - self.travel.last.t <= FRESH_S
            if self.travel.has_speed and self._calibration.is_usable() and not has_fixes:
                self._bridge_slip(reading)

    cdef inline bint _is_better(self, Reading reading, Lead lead) noexcept:
        cdef const Reading* last = &self.travel.last
        cdef double held_ms = last.speed_error_ms + STALING_MS2 * max(0.0, reading.t - last.t)
        held_ms += WHEEL_PREFERENCE_MS if lead == WHEEL else -WHEEL_PREFERENCE_MS
        return reading.speed_error_ms <= held_ms

    cdef void _follow_wheel(self, Reading reading) noexcept:
        cdef Wheel wheel = self._wheel
        cdef double distance_m, creep, share = self._calibration.tolerance
        self._note_start(reading, wheel.direction)
        if self._lead == WHEEL and wheel.lost_counts == self._led_lost_counts:
            distance_m = wheel.scale * (wheel.turned - self._led_turned)
            distance_m += max(self._calibration.lag_s, 0.0) * (wheel.grip.speed_ms - self._led_speed_ms)
            creep = (fabs(reading.accel_ms2) - CREEP_FROM_MS2) / (FULL_CREEP_MS2 - CREEP_FROM_MS2)
            share += UNSEEN_CREEP * clamp(creep, 0, 1)
            travel_on(&self.travel, reading, distance_m, share * fabs(distance_m) + wheel.gap_error_m)
        else:
            travel_to(&self.travel, reading)
        self._lead, self._led_lost_counts = WHEEL, wheel.lost_counts
        # A reading older than the fix before it has been carried on to that fix's time.
        self._led_turned = wheel.turned + wheel.rate * (self.travel.last.t - reading.t)
        self._led_speed_ms = wheel.grip.speed_ms

    cdef void _bridge_slip(self, Reading reading) noexcept:
        """With no fixes to turn to, the speed from before the slip carries on."""
        cdef Grip grip = self._wheel.grip
        cdef double elapsed_s = max(0.0, reading.t - self.travel.last.t)
        reading.speed_error_ms += grip.slip_error_ms(reading.speed_ms)
        self.travel.drift_m += grip.slip_drift_ms() * elapsed_s
        travel_to(&self.travel, reading)
        self._lead = SLIPPING_WHEEL

    cdef void _use_receiver(self) noexcept:
        cdef Reading reading = self._receiver.reading
        self._offered_t = reading.t
        if not knows_speed(&self.travel, reading.t):
            if not isfinite(reading.speed_error_ms):
                travel_blind(&self.travel, reading.t)
                self._lead = RECEIVER
                return
        elif self._lead == WHEEL and self._referee.trusts_wheel(reading.t):
            if not self._is_better(reading, RECEIVER):
                return
        elif not isfinite(reading.speed_error_ms):
            return
        if self._referee.blames_creep(reading.t) and self._wheel.is_live(reading.t):
            # Fixes that drift back look just like a wheel that creeps under power.
            missed_ms = self._referee.wheel_reading().speed_ms - reading.speed_ms
            reading.speed_error_ms += DOUBT_PER_GAP * max(missed_ms, 0.0)
            reading.accel_ms2 = max(reading.accel_ms2, self._wheel.grip.accel_ms2)
        cdef bint needs_checking = self._receiver.has_just_restarted() and self._is_sure_of_speed(reading.t)
        if not needs_checking or could_follow(&self.travel, reading):
            self._note_start(reading, 0)
            travel_to(&self.travel, reading)
            self._lead = RECEIVER

    cdef void _note_start(self, Reading reading, int direction) noexcept:
        """A train can only turn back through a standstill, whatever the sensor's direction says at speed."""
        cdef bint was_slow = self.travel.last.speed_ms < WALKING_MS
        was_slow = was_slow or not knows_speed(&self.travel, reading.t)
        if reading.speed_ms == 0:
            return
        if was_slow and (
            self.travel.last.speed_ms == 0 and self.travel.has_speed
            or direction and direction != self.wheel_direction
        ):
            self.starts += 1
            self.start_sense = direction * self.leading_cab
            self.wheel_direction = direction
        self.wheel_direction = direction or self.wheel_direction
