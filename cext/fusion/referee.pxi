# Which sensor is at fault when the two disagree.

# Four times what the fixes wander by. Further apart than this, and their noise, one sensor is wrong.
cdef const double MAX_EXCESS_M = 20
# In this time the slowest drift that can be told from the wheel's scale shows again.
cdef const double DRIFT_ENDS_AFTER_S = 15
# No fault of the fixes follows the track for this long. The wheel must have changed.
cdef const double LONGEST_DRIFT_S = 600
# The tolerances have taken their share off a gap, so the doubt is half as much again. It fades in a minute.
cdef const double DOUBT_PER_GAP = 1.5
cdef const double DOUBT_FADES_S = 60
# Two speeds agree within this and their own errors. The fixes' is two sigmas, and is raised to three.
cdef const double SPEEDS_AGREE_MS = 0.3
cdef const double FIX_SPEED_LEEWAY = 1.5
# A wheel creeps only under some force, and the next fixes may still show it.
cdef const double CREEPS_ABOVE_MS2 = 0.25
cdef const double CREEP_LINGERS_S = 2.5
# The fixes of a real train do not gather speed as fast as this from a stand.
cdef const double LEAPS_ABOVE_MS2 = 1.1
# Above shunting speed the fixes are believed against a wheel that reads zero, however they got there.
cdef const double SURELY_RUNNING_MS = 7
# The speed that a lagging sensor has missed is put back, and is good to a third.
cdef const double MISSED_SPEED_ERROR = 1.0 / 3
# A fix's time is known no better than this much travel, as a variance.
cdef const double PAIRING_VARIANCE = 1
cdef const double UNKNOWN_SCALE_SIGMA = 1000


@cython.final
cdef class Referee:
    """Takes each fix with `judge_fix`. Gives whether the `fixes_drift`, whether to trust the wheel, and the
    wheel's calibrated reading.

    The wheel is blamed for what only a wheel does: reading zero, low in braking, or high in traction.
    The fixes are blamed for the rest, once the wheel has proved itself.
    """

    cdef bint fixes_drift, wheel_reads_zero
    cdef double doubt_m  # what the two have lately disagreed by, whichever was blamed

    cdef Receiver _receiver
    cdef Wheel _wheel
    cdef Calibration _calibration
    cdef double _judged_t, _lag_sigma_s, _creeps_until_t, _drift_began_t, _calm_t, _calm_excess_m
    cdef double _drift_began_turned, _fixes_stood_t
    cdef bint _fixes_leapt
    cdef long _reversals

    def __cinit__(self, Receiver receiver, Wheel wheel, Calibration calibration):
        self._receiver, self._wheel, self._calibration = receiver, wheel, calibration
        self._creeps_until_t = self._fixes_stood_t = -INFINITY

    cdef void calibrate_from(self, double scale, double relative_sigma, double lag_sigma_s) noexcept:
        self._lag_sigma_s = lag_sigma_s
        self._calibration.start(scale, relative_sigma, lag_sigma_s)
        self._wheel.rescale(scale, False)

    cdef inline bint trusts_wheel(self, double t) noexcept:
        if self._wheel.grip.slips or self.wheel_reads_zero or t < self._creeps_until_t:
            return False
        return self._calibration.is_usable()

    cdef inline bint blames_creep(self, double t) noexcept:
        return t < self._creeps_until_t and not self._wheel.grip.slips

    cdef Reading wheel_reading(self) noexcept:
        cdef Grip grip = self._wheel.grip
        cdef double missed_ms = max(self._calibration.lag_s, 0.0) * grip.accel_ms2
        cdef double speed_ms = max(0.0, grip.speed_ms + missed_ms)
        cdef double error_ms = self._calibration.tolerance * speed_ms + MISSED_SPEED_ERROR * fabs(missed_ms)
        error_ms += self._wheel.noise_ms
        return Reading(self._wheel.t, speed_ms, error_ms if speed_ms else 0, grip.accel_ms2)

    cdef void forget_fixes(self) noexcept:
        self.fixes_drift, self.doubt_m = False, 0
        self._calibration.forget_fixes()

    cdef bint judge_fix(self) noexcept:
        """Judges the receiver's last fix. Returns whether a drift has ended with it."""
        cdef Calibration calibration = self._calibration
        cdef double t = self._receiver.reading.t, age_s = t - self._wheel.t
        cdef bint was_drifting = self.fixes_drift
        if fabs(age_s) > WHEEL_GAP_S:
            self.forget_fixes()
            return was_drifting
        self.doubt_m = follow(self.doubt_m, 0, t - self._judged_t, DOUBT_FADES_S)
        self._judged_t = t
        if fabs(age_s) > FRESH_S:
            return False
        if calibration.is_usable():
            self._compare_speeds(t)
            if self.wheel_reads_zero or self._wheel.grip.slips:
                calibration.restart(calibration.excess_m if self.fixes_drift else 0)
                # With no wheel to compare them with, the fixes have not shown that a drift is over.
                self._calm_t = t
                return False
        self._compare_distances(t, age_s)
        if calibration.is_proven() and self._wheel.rate > 0:
            self.doubt_m = max(self.doubt_m, DOUBT_PER_GAP * (fabs(calibration.gap_m) - IN_STEP_M))
        if was_drifting:
            return self._drift_has_ended(t)
        self._look_for_drift(t)
        return False

    cdef void _compare_speeds(self, double t) noexcept:
        cdef Grip grip = self._wheel.grip
        cdef Reading fix = self._receiver.reading
        if fix.speed_ms == 0:
            self._fixes_stood_t, self._fixes_leapt = t, False
        # A wheel that has turned against drifting fixes, and has then come to a proper stop, is not dead.
        cdef bint has_turned = self._wheel.turned != self._drift_began_turned and not grip.slips
        if self.fixes_drift and (grip.wheel_ms > 0 or has_turned) or not isfinite(fix.speed_error_ms):
            return
        cdef Reading reading = self.wheel_reading()
        cdef double faster_ms = speed_at(&reading, t) + grip.slip_ms - fix.speed_ms
        cdef double leeway_ms = SPEEDS_AGREE_MS + reading.speed_error_ms
        leeway_ms += FIX_SPEED_LEEWAY * fix.speed_error_ms
        leeway_ms += self._calibration.lag_tolerance_s * fabs(grip.accel_ms2)
        if grip.wheel_ms == 0:
            if fix.speed_ms > WALKING_MS + fix.speed_error_ms and self._receiver.is_trusted():
                self._judge_zero(t, fix.speed_ms)
            return
        self.wheel_reads_zero = False
        if fabs(faster_ms) < leeway_ms:
            grip.hear_agreement()
            if t < self._creeps_until_t:
                self._calibration.restart(0)
        elif grip.slips:
            grip.hear_disagreement(t, faster_ms)
        elif fabs(grip.accel_ms2) > CREEPS_ABOVE_MS2 and faster_ms * grip.accel_ms2 > 0 and fix.speed_ms > 0:
            self._creeps_until_t = t + CREEP_LINGERS_S

    cdef void _judge_zero(self, double t, double fix_ms) noexcept:
        """The fixes move and the wheel does not. False fixes leap from a stand; a train does not."""
        self._fixes_leapt |= fix_ms > LEAPS_ABOVE_MS2 * (t - self._fixes_stood_t)
        if fix_ms > SURELY_RUNNING_MS or not (self._fixes_leapt and self._calibration.is_proven()):
            self.wheel_reads_zero, self.fixes_drift = True, False
        elif not (self.fixes_drift or self.wheel_reads_zero):
            self._convict_fixes(t)

    cdef void _convict_fixes(self, double t) noexcept:
        self.fixes_drift = True
        self._drift_began_t = self._calm_t = t
        self._drift_began_turned, self._calm_excess_m = self._wheel.turned, self._calibration.excess_m

    cdef void _compare_distances(self, double t, double age_s) noexcept:
        cdef Wheel wheel = self._wheel
        cdef Calibration calibration = self._calibration
        cdef double gained = wheel.grip.accel_ms2 * age_s / wheel.scale if calibration.is_usable() else 0
        if wheel.reversals != self._reversals:
            self._reversals = wheel.reversals
            calibration.forget_heading()
        if wheel.rate == 0:
            calibration.note_standstill(wheel.turned)
        # Creep comes and goes, and what lies between two spells of it is no measure of the wheel.
        cdef double shunned_s = DOUBT_FADES_S if calibration.is_proven() else 0
        calibration.compare(
            self._receiver.lat,
            self._receiver.lon,
            wheel.turned + (wheel.rate + gained / 2) * age_s,
            wheel.rate + gained,
            self._receiver.noise_variance + PAIRING_VARIANCE,
            not self.fixes_drift and t > self._creeps_until_t + shunned_s,
        )
        wheel.rescale(calibration.scale, True)

    cdef void _look_for_drift(self, double t) noexcept:
        cdef Calibration calibration = self._calibration
        cdef double most_m = MAX_EXCESS_M + 3 * sqrt(self._receiver.noise_variance)
        if t < self._creeps_until_t or fabs(calibration.excess_m) <= most_m or not calibration.is_usable():
            return
        if calibration.is_proven() or self._wheel.rate == 0:
            self._convict_fixes(t)
        else:
            self.calibrate_from(calibration.scale, UNKNOWN_SCALE_SIGMA, self._lag_sigma_s)

    cdef bint _drift_has_ended(self, double t) noexcept:
        # The tolerances wear the excess down, so only growth, or motion at a stand, shows that it goes on.
        cdef bint has_grown = fabs(self._calibration.excess_m) > fabs(self._calm_excess_m) + IN_STEP_M
        if has_grown or self._wheel.rate == 0 and self._receiver.reading.speed_ms > WALKING_MS:
            self._calm_t, self._calm_excess_m = t, self._calibration.excess_m
        if t - self._drift_began_t > LONGEST_DRIFT_S:
            self.calibrate_from(self._calibration.scale, UNKNOWN_SCALE_SIGMA, self._lag_sigma_s)
            return True
        return t - self._calm_t > DRIFT_ENDS_AFTER_S
