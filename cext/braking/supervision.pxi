# Speed and distance monitoring (§3.13.10): the ceiling, every target ahead, and the status.

# A descent that the brakes cannot hold is announced this long before braking for it would have to start.
cdef const double WEAK_BRAKES_NOTICE_S = 30
# More than any train needs to slow down in.
cdef const double LONGEST_BRAKING_M = 5000
# Through a spell without advice that is no longer than this, a driver may keep to the last limit shown.
cdef const double LIMIT_REMEMBERED_S = 300


@cython.final
cdef class Supervisor:
    """Watches one train on one path. `cycle` and `follow` leave their results in the attributes.

    A `*_limit` is an index into the limits given, or -1 for the train's top speed, -2 for the stop, -3 for
    none and -4 for the journey's end. Statuses count from 0 (normal) to 4 (alarm).
    """

    cdef BrakeModel model
    cdef StepProfile gradient
    cdef SpeedLimits limits
    cdef TargetList ahead
    cdef double indicated_m
    cdef int indicated_status
    cdef Believed believed
    cdef Shown shown
    # A limit that is still on show, but is not enforced. Infinite if there is none.
    cdef double held_ms

    # The limit on show, which another path's may have lowered.
    cdef public double shown_ms
    cdef public int status
    cdef public bint emergency
    cdef public bint indicates_arrival
    cdef readonly double ceiling_ms
    cdef readonly Py_ssize_t ceiling_limit
    cdef readonly double permitted_ms
    cdef readonly bint cannot_brake
    cdef readonly Py_ssize_t target_limit
    cdef readonly int target_status
    cdef readonly double target_m
    cdef readonly double target_ms
    cdef readonly double target_settled_m
    cdef readonly double to_permitted_m
    cdef readonly double to_indication_m

    def __cinit__(self, BrakeModel model not None, gradients):
        self.model = model
        self.gradient = gradient_under_train(model, gradients)
        self.indicated_m = self.believed.t = -INFINITY
        self.believed.doubted_t = self.shown.over_since_t = self.held_ms = INFINITY
        self.set_limits((), None)

    def set_limits(self, limits, stop_m, double stop_bound_m=0, journey_end_m=None):
        """Takes (start, end, speed, front only) in any order. A limit may add the km bounds of its start and
        end, and whether it is unlikely. `stop_m` is a place to stop at, or None.
        """
        cdef SpeedLimits laid = SpeedLimits(self.model, limits)
        self.ahead = TargetList(self.model, self.gradient, laid, stop_m, stop_bound_m, journey_end_m)
        self.limits = laid

    def speed_steps(self):
        """(start, speed, limit) for the front, in order, with the lowest limit and rear clearance applied."""
        return self.limits.placed_steps

    def ceiling_steps(self):
        """The same, with each limit as long as its km bounds allow."""
        return self.limits.possible_steps

    def indication_curves(self, double from_m, double to_m, double speed_error_ms, double speed_step_ms):
        """For each target ahead whose indication may begin before `to_m`: (place, speed) by falling speed,
        where it begins for a train at that steady speed.
        """
        cdef const Target* target
        found = []
        for index in range(self.ahead.count):
            target = &self.ahead.targets[index]
            if target.limit != JOURNEY_END and from_m < target.at_m < to_m + TARGET_HORIZON_M:
                found.append(self.ahead.indication_curve(target, from_m, to_m, speed_error_ms, speed_step_ms))
        return [points for points in found if points]

    cdef inline int _ceiling_status(
        self, const Motion* motion, double front_m, double uncertainty_m
    ) noexcept nogil:
        cdef double speed_ms = motion.speed_ms
        if not self.model.warns_of_the_possible:
            speed_ms -= max(0.0, motion.error_ms - SOUND_SPEED_ERROR_MS)
        if isfinite(self.held_ms):
            return NORMAL
        if not exceeds(self.model, speed_ms, self.ceiling_ms, self.status >= OVERSPEED):
            return NORMAL
        cdef double from_m = front_m - max(0.0, uncertainty_m - self.model.exit_grace_m)
        cdef double limit_ms = self.limits.sure.lowest_value(from_m, front_m + uncertainty_m)
        if speed_ms > limit_ms + service_margin_ms(limit_ms):
            return ALARM
        if speed_ms > limit_ms + warning_margin_ms(limit_ms):
            return max(<int>WARNING, self.status)
        # A warning or an alarm holds until the train is back under the limit.
        return max(<int>OVERSPEED, self.status if exceeds(self.model, speed_ms, limit_ms, True) else 0)

    cdef inline bint _brakes_too_weak(self, double front_m, double speed_ms) noexcept nogil:
        cdef const Delays* delays = &self.model.to_stop
        cdef double reach_m = speed_ms * (WEAK_BRAKES_NOTICE_S + delays.build_up_s + delays.service_s)
        cdef double slope = self.gradient.lowest_value(front_m, front_m + reach_m)
        cdef int band
        for band in range(band_of(&self.model.safe, speed_ms * speed_ms) + 1):
            if self.model.safe.deceleration[band] + slope <= 0:
                return True
        return False

    cdef inline Verdict _verdict(
        self, const Target* target, const Motion* motion, double front_m, double uncertainty_m
    ) noexcept nogil:
        cdef Motion estimated = Motion(motion.speed_ms, 0, 0, 0, 0, 0)
        cdef int before = self.indicated_status if target.board_m == self.indicated_m else NORMAL
        # A warning passes straight on to the next target, before the driver lets the brake go.
        cdef bint was_warned = self.status >= WARNING
        if target.limit == JOURNEY_END:
            return self._arrival(target, motion, front_m, before)
        if target.on_estimates:
            return judge(self.model, self.ahead.curves, target, &estimated, front_m, 0, before, False)
        front_m += uncertainty_m
        return judge(
            self.model, self.ahead.curves, target, motion, front_m, 2 * uncertainty_m, before, was_warned
        )

    cdef Verdict _arrival(
        self, const Target* target, const Motion* motion, double front_m, int status_before
    ) noexcept nogil:
        """The track goes on past a journey's end, so it is at most indicated, and gives way to any limit."""
        cdef Reactions at = self.ahead.curves.reactions(&target.curve, &target.delays, motion, 0, front_m)
        cdef bint is_due = self.indicates_arrival and (front_m > at.indication_m or status_before > NORMAL)
        cdef bint moves = exceeds(self.model, motion.speed_ms, STANDSTILL_MS, status_before > NORMAL)
        return Verdict(INDICATION if is_due and moves else NORMAL, False, 0, INFINITY, INFINITY, INFINITY)

    cdef void _watch_targets(self, const Motion* motion, double front_m, double uncertainty_m) noexcept nogil:
        """Judges every target within the horizon, and keeps the one that governs."""
        cdef double urgency, best_urgency = INFINITY
        cdef Py_ssize_t index = self.ahead.first_to_come(front_m - uncertainty_m)
        cdef const Target* target
        cdef const Target* shown = NULL
        cdef Verdict verdict
        cdef bint reached, governs
        while index < self.ahead.count and self.ahead.targets[index].at_m < front_m + TARGET_HORIZON_M:
            target = &self.ahead.targets[index]
            index += 1
            # A limit that the front may have reached is the ceiling's business. Until it surely has, a
            # train that gains speed may still enter too fast, which only the forecast sees coming.
            reached = target.at_m <= front_m + uncertainty_m and target.limit != BUFFER_STOP
            if reached and (target.until_m <= front_m - uncertainty_m or not self.model.forecasts):
                continue
            verdict = self._verdict(target, motion, front_m, uncertainty_m)
            if reached and verdict.status < WARNING and target.limit != JOURNEY_END:
                continue
            self.permitted_ms = min(self.permitted_ms, verdict.permitted_ms)
            self.to_indication_m = min(self.to_indication_m, verdict.to_indication_m)
            self.emergency |= verdict.emergency
            if verdict.status == NORMAL and verdict.speed_ms >= self.ceiling_ms:
                continue
            urgency = target.onset_m if verdict.status == NORMAL else verdict.to_permitted_m
            governs = shown == NULL or verdict.status > self.target_status
            governs |= verdict.status == self.target_status and urgency < best_urgency
            if self.model.forecasts and min(verdict.status, self.target_status) >= WARNING:
                # The brake is due for both, and must stay on down to the lower.
                governs = verdict.speed_ms < self.target_ms or governs and verdict.speed_ms == self.target_ms
            self.target_status = max(self.target_status, verdict.status)
            if governs:
                shown, best_urgency = target, urgency
                self.target_ms = verdict.speed_ms
                self.to_permitted_m = verdict.to_permitted_m
        if shown != NULL:
            self.target_limit = shown.limit
            self.target_m = shown.board_m
            self.target_settled_m = shown.settled_m
            self.cannot_brake |= self.target_status > NORMAL and shown.curve.weak_until_m > front_m

    cpdef int cycle(
        self, double front_m, double uncertainty_m, double speed_ms, double speed_error_ms, double accel_ms2
    ) except -1:
        """One round of supervision, on the figures as given. Returns the status."""
        if not isfinite(front_m + uncertainty_m + speed_ms + speed_error_ms + accel_ms2):
            raise ValueError("supervision needs finite figures")
        cdef Motion motion = self.model.motion(speed_ms, speed_error_ms, accel_ms2)
        if self.believed.t > -INFINITY:
            motion.age_s = self.believed.t - self.believed.sample_t
            motion.easing_ms3 = easing_ms3(&self.believed)
        cdef Py_ssize_t step = self.limits.possible.lowest_between(
            front_m - uncertainty_m, front_m + uncertainty_m
        )
        self.ceiling_ms = self.permitted_ms = min(self.limits.possible.values[step], self.held_ms)
        self.ceiling_limit = self.limits.possible_limits[step]
        self.target_limit = NO_TARGET
        self.target_status = NORMAL
        self.to_permitted_m = self.to_indication_m = INFINITY
        self.cannot_brake = self._brakes_too_weak(front_m, speed_ms)
        self._watch_targets(&motion, front_m, uncertainty_m)
        cdef int status = max(self._ceiling_status(&motion, front_m, uncertainty_m), self.target_status)
        self.indicated_m = self.target_m if self.target_status > NORMAL else -INFINITY
        self.indicated_status = self.target_status
        self.emergency |= speed_ms > self.ceiling_ms + emergency_margin_ms(self.ceiling_ms)
        self.emergency &= self.model.emergency_holds and speed_ms > STANDSTILL_MS
        if self.emergency:
            status = ALARM
        elif self.target_status >= OVERSPEED:
            # It also holds until the train is back under every permitted speed.
            status = max(status, self.status)
        self.status = status
        return status

    cpdef int follow(
        self, double t, double front_m, double uncertainty_m,
        double speed_ms, double speed_error_ms, double accel_ms2,
    ) except -1:
        """A cycle on live figures: it passes over one odd sample, and keeps the status from flickering."""
        cdef Believed* motion = &self.believed
        cdef int before = self.status
        cdef double shown_ms = self.shown_ms if t - motion.t < LIMIT_REMEMBERED_S else INFINITY
        believe(motion, t, speed_ms, speed_error_ms, accel_ms2)
        self.held_ms = shown_ms if self._holds_limit(shown_ms, front_m, uncertainty_m) else INFINITY
        self.cycle(front_m, uncertainty_m, motion.speed_ms, motion.error_ms, motion.judged_accel_ms2)
        self.shown_ms = self.ceiling_ms
        self._steady_status(t, before, front_m + motion.speed_ms * STATUS_HOLD_S, uncertainty_m)
        return self.status

    def take_over_from(self, Supervisor other not None):
        """Goes on from where the supervisor of another path has come to."""
        self.status, self.emergency = other.status, other.emergency
        self.believed, self.shown, self.shown_ms = other.believed, other.shown, other.shown_ms

    cdef inline bint _holds_limit(self, double held_ms, double front_m, double uncertainty_m) noexcept nogil:
        """A higher limit is not shown to a driver who could not be warned in time if he took power for it."""
        cdef double rear_m = front_m - uncertainty_m, lead_m = front_m + uncertainty_m
        if not self.model.forecasts:
            return False
        cdef double risen_ms = self.limits.possible.lowest_value(rear_m, lead_m)
        cdef double leeway_ms = self.model.tolerance_ms + min(self.believed.error_ms, USUAL_SPEED_ERROR_MS)
        cdef bint is_heeded = self.believed.speed_ms <= held_ms + leeway_ms
        if held_ms >= risen_ms or not (is_heeded or self.believed.accel_ms2 < -2 * ACCEL_NOISE_MS2):
            return False
        cdef Py_ssize_t index = self.ahead.first_to_come(rear_m)
        cdef const Target* target
        cdef Goal goal
        while index < self.ahead.count and self.ahead.targets[index].at_m < lead_m + LONGEST_BRAKING_M:
            target = &self.ahead.targets[index]
            index += 1
            if target.until_m <= rear_m or target.limit == JOURNEY_END or target.unlikely:
                continue
            if target.speed_ms < risen_ms:
                goal = goal_of(self.model, target, 2 * uncertainty_m)
                if power_is_too_late(self.model, self.gradient, &goal, &self.believed, lead_m):
                    return True
        return False

    cdef inline void _steady_status(self, double t, int before, double soon_m, double bound_m) noexcept nogil:
        """A slight overspeed is not raised on one sample, nor for a limit that is about to end."""
        cdef double target_ms = NAN if self.target_limit == NO_TARGET else self.target_ms
        cdef bint is_slight = self.status == OVERSPEED and self.target_status < OVERSPEED, is_for_target
        cdef bint is_sure = is_confirmed(&self.shown, t, is_slight)
        # A train that has been gaining speed for a while needs no second sample to show it.
        is_sure |= self.believed.past_accel_ms2 > CLEAR_MS2
        if is_slight and before < OVERSPEED:
            if not is_sure or self.limits.possible.lowest_value(soon_m - bound_m, soon_m) > self.ceiling_ms:
                self.status = self.target_status
        if self.status >= before:
            if self.status > before or self.status < WARNING or self.believed.speed_ms > self.shown.speed_ms:
                self.shown.caused_t = t
            is_for_target = self.target_status >= min(self.status, <int>OVERSPEED)
            self.shown.speed_ms = target_ms if is_for_target else self.ceiling_ms
        elif t - self.shown.caused_t < STATUS_HOLD_S:
            if self.shown.speed_ms == target_ms:
                self.status = self.target_status = before
            elif self.shown.speed_ms == self.ceiling_ms and before >= OVERSPEED:
                self.status = before
