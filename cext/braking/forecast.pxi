# The forecast: the train run forward as if its driver were warned now and then braked fully.
#
# A curve takes the brake as coming on all at once, after a delay. A real one starts after its reaction time
# and fills at a steady rate, so a small drop in speed is over long before it is full (A.3.12).

cdef const double FORECAST_STEP_S = 0.5
cdef const double LONGEST_FORECAST_S = 900
# Slowing by less than this may be noise, or may end with no act of the driver's.
cdef const double UNSURE_SLOWING_MS2 = 0.02
# Sound sensors vouch for a steady speed to the first, and for any to the second. Above it, it is in doubt.
cdef const double SOUND_SPEED_ERROR_MS = 1.0
cdef const double USUAL_SPEED_ERROR_MS = 1.5
# The share of its bound that a sound sensor's speed is taken to err by. More would warn of 102 for a 100.
cdef const double USUAL_ERROR_SHARE = 0.35
# Power takes about twice this to die away.
cdef const double POWER_LINGERS_S = 0.5
# A gain in speed is clear, and no noise, by as much as it outgrows the speed's bound in this time.
cdef const double GAIN_SHOWS_AFTER_S = 6
# Half the time between the samples of the slowest sensors.
cdef const double NEXT_SAMPLE_SOON_S = 0.5
# Those lose a sample now and then. After this long they have lost two, and the next may not come at all.
cdef const double SILENCE_S = 2.2
# A train that clearly gains speed on a descent may gain this much faster still, without its electric brake.
cdef const double HELD_BACK_RATIO = 2
# Sensors show that power has come on after about this long, and the later the larger their error.
cdef const double POWER_HIDES_S = 2.5
cdef const double POWER_HIDES_S_PER_MS = 2
# A locomotive pulls with four times the force that it holds a descent with, up to what passengers can stand.
cdef const double TRACTION_PER_HOLDING = 4
cdef const double FULL_POWER_MS2 = 1
cdef const double STANDSTILL_MS = 0.1


cdef struct Goal:
    # The train is to be at `speed_ms` or less from `from_m` on. At `to_m` it has surely come to the limit.
    double from_m
    double to_m
    double speed_ms


cdef inline double fastest_ms(const Motion* motion) noexcept nogil:
    cdef double usual_ms = min(motion.error_ms, USUAL_SPEED_ERROR_MS)
    return motion.speed_ms + USUAL_ERROR_SHARE * usual_ms + (motion.error_ms - usual_ms)


cdef inline double unseen_ms(const Motion* motion) noexcept nogil:
    """What the train is taken to have gained since its speed was measured."""
    cdef double unseen_s = motion.age_s if motion.age_s > SILENCE_S else min(motion.age_s, NEXT_SAMPLE_SOON_S)
    return min(max(motion.accel_ms2, 0.0) * unseen_s, motion.error_ms)


cdef inline double easing_ms2(BrakeModel model, const Motion* motion) noexcept nogil:
    """A brake that is coming off goes on doing so, until a new application has run down the train."""
    cdef double easing_ms3 = min(motion.easing_ms3, model.forecast.deceleration[0] / model.fill_s)
    return easing_ms3 * (WARNING_S + model.latency_s + model.reaction_s)


cdef inline double mean_gain_ms2(BrakeModel model, const Motion* motion) noexcept nogil:
    return max(0.0, motion.accel_ms2 + easing_ms2(model, motion) / 2)


cdef inline double brake_in_hand_ms2(
    BrakeModel model, const Motion* motion, double slope_ms2
) noexcept nogil:
    """What the air brake is seen to do already. A climb may end, and a wheel may slide."""
    cdef double eased_ms2 = motion.accel_ms2 + easing_ms2(model, motion)
    cdef double slowing_ms2 = max(0.0, -eased_ms2 - max(slope_ms2, 0.0) - UNSURE_SLOWING_MS2)
    return slowing_ms2 * clamp(2 - motion.error_ms / USUAL_SPEED_ERROR_MS, 0, 1)


cdef double forecast_spare_m(
    BrakeModel model, StepProfile gradient, const Goal* goal, const Motion* motion, double front_m
) noexcept nogil:
    """How much further on a warning would still be in time. Infinite if the train is never too fast there."""
    cdef Py_ssize_t step = gradient.step_at(front_m)
    cdef double slope_ms2 = gradient.values[step], gain_ms2 = mean_gain_ms2(model, motion)
    cdef double slowing_ms2 = brake_in_hand_ms2(model, motion, slope_ms2) if model.braking_credit_s else 0
    # What holds the train on a descent may be the electric brake, which the air brake cuts out.
    # A train that is only running on to the descent has not had to brake for all of it yet.
    cdef double pull_ms2 = -gradient.ground.mean_value(front_m - model.length_m, front_m)
    cdef double held_ms2 = max(0.0, pull_ms2 - gain_ms2 - model.electric_brake_ms2)
    cdef double elapsed_s = 0, step_s = WARNING_S + model.latency_s, accel_ms2 = gain_ms2 - slowing_ms2
    cdef double now_ms = max(fastest_ms(motion), motion.speed_ms + unseen_ms(motion))
    cdef double speed_ms = now_ms + gain_ms2 * POWER_LINGERS_S, along_m = front_m
    cdef double too_fast_to_m = -INFINITY, next_ms, next_m, full_ms2, filled, brake_ms2 = 0
    cdef bint is_full = False
    while elapsed_s < LONGEST_FORECAST_S:
        next_ms = max(0.0, speed_ms + accel_ms2 * step_s)
        next_m = along_m + (speed_ms + next_ms) / 2 * step_s
        if too_fast_to_m == -INFINITY and speed_ms <= goal.speed_ms < next_ms:
            if along_m + (next_m - along_m) * (goal.speed_ms - speed_ms) / (next_ms - speed_ms) > goal.to_m:
                return INFINITY
        if next_ms > goal.speed_ms:
            too_fast_to_m = next_m
        elif speed_ms > goal.speed_ms:
            too_fast_to_m = along_m + (squared(speed_ms) - squared(goal.speed_ms)) / (-2 * accel_ms2)
        elif is_full:
            break
        speed_ms, along_m, step_s = next_ms, next_m, FORECAST_STEP_S
        while gradient.starts[step + 1] <= along_m:
            step += 1
        full_ms2 = model.forecast.deceleration[band_of(&model.forecast, squared(speed_ms))]
        filled = max(0.0, elapsed_s + step_s / 2 - model.reaction_s) / model.fill_s
        # Where the descent eases, the driver may have been taking that brake off already.
        held_ms2 = clamp(-gradient.values[step] - model.electric_brake_ms2, 0, held_ms2)
        brake_ms2 = held_ms2 + (slowing_ms2 if elapsed_s < model.braking_credit_s else 0)
        brake_ms2 = min(brake_ms2 + filled * full_ms2, full_ms2)
        is_full = brake_ms2 == full_ms2
        accel_ms2 = -brake_ms2 - gradient.values[step]
        elapsed_s += step_s
    return goal.from_m - too_fast_to_m


cdef inline double unwarned_ms(
    BrakeModel model, const Motion* motion, double slope_ms2, double within_m, double target_ms
) noexcept nogil:
    """What a train left alone may reach within this distance, before a later warning could help it."""
    if motion.speed_ms <= STANDSTILL_MS:
        return motion.speed_ms
    cdef double gain_ms2 = mean_gain_ms2(model, motion), left_s = max(within_m, 0.0) / motion.speed_ms
    cdef double clear_ms2 = max(0.0, gain_ms2 - motion.error_ms / GAIN_SHOWS_AFTER_S)
    # Power ends when the driver acts, and gravity only when the brake does.
    cdef double powered_s = min(left_s, WARNING_S + model.latency_s + POWER_LINGERS_S)
    cdef double rolling_ms2 = clamp(-slope_ms2, 0, gain_ms2 + HELD_BACK_RATIO * clear_ms2)
    cdef bint stays_over = motion.speed_ms > target_ms and motion.accel_ms2 > -UNSURE_SLOWING_MS2
    if gain_ms2 > UNSURE_SLOWING_MS2 or stays_over:
        # It will have to brake, and loses what the electric brake holds back once the driver acts.
        rolling_ms2 = max(rolling_ms2, clamp(-slope_ms2, 0, gain_ms2 + model.electric_brake_ms2))
    cdef double outbraked_s = model.fill_s * rolling_ms2 / model.forecast.deceleration[0]
    cdef double rolling_s = min(left_s - powered_s, model.reaction_s + outbraked_s / 2)
    cdef double gain_ms = gain_ms2 * powered_s + rolling_ms2 * rolling_s
    cdef double doubt_ms = fastest_ms(motion) - motion.speed_ms
    # A sensor's error and the gain to come are unrelated. The gain since its last sample is not.
    return motion.speed_ms + max(sqrt(squared(gain_ms) + squared(doubt_ms)), gain_ms + unseen_ms(motion))


cdef bint power_is_too_late(
    BrakeModel model, StepProfile gradient, const Goal* goal, const Believed* now, double front_m
) noexcept nogil:
    """Whether a driver who took full power at a prompt now would be past warning by the time it showed."""
    cdef double hidden_s = POWER_HIDES_S + POWER_HIDES_S_PER_MS * min(now.error_ms, USUAL_SPEED_ERROR_MS)
    cdef double gain_ms2 = min(TRACTION_PER_HOLDING * model.electric_brake_ms2, FULL_POWER_MS2)
    cdef Motion then = Motion(now.speed_ms + gain_ms2 * hidden_s, 0, gain_ms2, now.error_ms, 0, 0)
    front_m += now.speed_ms * DRIVER_S + (now.speed_ms + then.speed_ms) / 2 * hidden_s
    return forecast_spare_m(model, gradient, goal, &then, front_m) < 0
