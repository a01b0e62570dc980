# One target, and what it makes of a train: its curve gives the indication and the permitted speed
# (§3.13.9.3), and either the curve or the forecast gives overspeed, warning and alarm (§3.13.10).

cdef enum:
    NORMAL
    INDICATION
    OVERSPEED
    WARNING
    ALARM

cdef enum:
    JOURNEY_END = -4
    NO_TARGET = -3
    BUFFER_STOP = -2
    TRAIN_LIMIT = -1

# §3.13.9.3.6: the indication comes at least this long before the permitted speed is passed.
cdef const double LEAST_INDICATION_S = 5


cdef struct Target:
    # Where the pack has it, and the nearest and the furthest that its km bound allows.
    double board_m
    double at_m
    double until_m
    double speed_ms
    # Where the permitted speed starts to fall, for a train at the limit before; and where it has fallen.
    double onset_m
    double settled_m
    Curve curve
    Delays delays
    Py_ssize_t limit
    # It is indicated, but not warned of.
    bint unlikely
    # An end of authority: the service curve, judged by the estimated front with no speed reserve.
    bint on_estimates


cdef struct Verdict:
    # What one target makes of this cycle.
    int status
    bint emergency
    double speed_ms
    double permitted_ms
    double to_permitted_m
    double to_indication_m


cdef inline bint exceeds(BrakeModel model, double speed_ms, double limit_ms, bint did_before) noexcept nogil:
    return speed_ms > limit_ms + model.tolerance_ms * (0.5 if did_before else 1)


cdef inline Goal goal_of(BrakeModel model, const Target* target, double doubt_m) noexcept nogil:
    """`doubt_m` is how far behind the front that is judged the true one may be."""
    cdef double allowed_ms = warning_margin_ms(target.speed_ms) - model.entry_reserve_ms
    return Goal(
        # A train draws right up to a buffer stop, which its driver sees: no bound is held against it.
        target.board_m + doubt_m / 2 if target.limit == BUFFER_STOP else target.at_m,
        target.until_m + doubt_m,
        target.speed_ms + allowed_ms if target.speed_ms > 0 else 0,
    )


cdef Verdict escalated(
    Verdict verdict, BrakeModel model, StepProfile gradient, const Target* target, const Motion* motion,
    const Reactions* at, double front_m, double doubt_m,
) noexcept nogil:
    """For a train past the warning point."""
    cdef double speed_ms = motion.speed_ms, target_ms = verdict.speed_ms, peak_ms = speed_ms, slope_ms2
    if model.forecasts:
        slope_ms2 = gradient.values[gradient.step_at(front_m)]
        peak_ms = unwarned_ms(model, motion, slope_ms2, target.until_m + doubt_m - front_m, target_ms)
    if front_m > at.service_m and speed_ms > target_ms + service_margin_ms(target_ms):
        verdict.status = ALARM
    elif peak_ms > target_ms + warning_margin_ms(target_ms):
        verdict.status = WARNING
    if front_m > at.emergency_m and not target.on_estimates:
        verdict.emergency = speed_ms > target_ms + emergency_margin_ms(target_ms)
    return verdict


cdef inline void warn_from(Reactions* at, double warning_m, double speed_ms) noexcept nogil:
    """Moves the reactions to a forecast warning point. The indication never comes later for it."""
    cdef double later_m = warning_m - at.warning_m
    at.emergency_m += later_m
    at.service_m += later_m
    at.warning_m = warning_m
    at.permitted_m += later_m
    at.indication_m = min(at.indication_m, at.permitted_m - speed_ms * LEAST_INDICATION_S)


cdef inline Verdict judge(
    BrakeModel model, CurveSet curves, const Target* target, const Motion* motion,
    double front_m, double doubt_m, int status_before, bint was_warned,
) noexcept nogil:
    cdef Verdict verdict
    cdef Goal goal
    cdef double speed_ms = motion.speed_ms, target_ms = target.speed_ms, later_m
    cdef bint dips = curves.dips_ahead(&target.curve, front_m)
    if dips:
        # The train will gain speed under full brakes, so it has to come to the descent slower still.
        target_ms = curves.lowest_speed_ms(&target.curve, front_m, target.at_m)
        target_ms = clamp(target_ms - model.foot_margin_ms(target.speed_ms), 0, target.speed_ms)
    cdef Reactions at = curves.reactions(&target.curve, &target.delays, motion, target_ms, front_m)
    cdef double permitted_ms = curves.permitted_ms(&target.curve, &target.delays, motion, target_ms, front_m)
    cdef double curve_permitted_m = at.permitted_m
    # A forecast costs more than a curve, and matters only from well within twice the curve's reach.
    cdef bint forecast = model.forecasts and not dips and 2 * at.indication_m - target.at_m < front_m
    if forecast:
        goal = goal_of(model, target, doubt_m)
        warn_from(&at, front_m + forecast_spare_m(model, curves.gradient, &goal, motion, front_m), speed_ms)
        later_m = at.permitted_m - curve_permitted_m
        if was_warned or status_before >= OVERSPEED:
            # Braking that only just suffices ends no alert, or it would come back at the least easing.
            at.permitted_m = min(at.permitted_m, curve_permitted_m)
        # The dial agrees with the status: the train is over the permitted speed just when it is told so.
        if front_m <= at.permitted_m:
            permitted_ms = max(permitted_ms, speed_ms)
        elif isfinite(later_m):
            permitted_ms = min(
                curves.permitted_ms(&target.curve, &target.delays, motion, target_ms, front_m - later_m),
                speed_ms,
            )
    verdict = Verdict(NORMAL, False, target_ms, max(permitted_ms, target_ms), INFINITY, INFINITY)
    if exceeds(model, speed_ms, target_ms, status_before > NORMAL):
        verdict.to_permitted_m = min(curve_permitted_m, at.permitted_m) - front_m
        verdict.to_indication_m = at.indication_m - front_m
        if front_m > at.permitted_m:
            verdict.status = OVERSPEED
        elif front_m > at.indication_m or status_before > NORMAL:
            verdict.status = INDICATION
    if front_m > at.warning_m:
        verdict = escalated(verdict, model, curves.gradient, target, motion, &at, front_m, doubt_m)
    if target.unlikely or target.limit == BUFFER_STOP and speed_ms <= model.release_speed_ms:
        verdict.status = min(verdict.status, <int>INDICATION)
    return verdict
