# A steady speed from the steps between fixes, for a receiver that gives none of its own.
#
# A train mostly holds its speed, and now and then changes it. One filter assumes each, and they are weighed
# by how well they foresaw the last fix (an interacting multiple model filter).

from libc.math cimport exp


cdef enum:
    CRUISING = 0
    CHANGING = 1


# Chosen on simulated fixes and the Budapest rides. A third or three times each does about as well.
cdef const double CRUISE_WANDER = 0.001  # (m/s)² a second
cdef const double CHANGE_JERK = 0.004
cdef const double CRUISE_LASTS_S = 600
cdef const double CHANGE_LASTS_S = 40
# A driver who has just changed speed is likely to do so again: a cruise lasts this many times its age.
cdef const double CRUISE_LASTS_AGES = 6
cdef const double YOUNGEST_CRUISE_S = 2
# A usual start of traction or braking.
cdef const double NEW_ACCEL_MS2 = 0.4
# Most of the error that a receiver owns to changes slowly. This share of it is taken to be noise.
cdef const double QUICK_ERROR_SHARE = 0.3
# The error also wanders, by as much as its noise up to this variance a second: 4 m renewed in 30 s.
cdef const double MOST_WANDER = 1
# An acceleration counts only as far as it stands clear of its error, or noise would be foreseen as a gain.
cdef const double ACCEL_SIGMAS = 1
# Fixes within one second share most of their error, so their steps are taken together.
cdef const double PACE_EVERY_S = 0.9
# More than five sigmas says only that neither filter foresaw the fix.
cdef const double MOST_SURPRISE = 25
# Power shows once it has moved the train by a few times the noise, and by then it has gained this much for
# the root of each metre of noise. After that the speed still reads late.
cdef const double HIDDEN_GAIN_MS = 1.6
cdef const double PACE_LAG_S = 1.5


cdef struct Pace:
    Kalman filters[2]
    double cruising  # the probability
    double cruised_s  # since it was last the less likely
    double noise_variance
    double speed_ms
    double sigma_ms
    double accel_ms2
    double pending_s  # since the last step that was taken
    double pending_m


cdef void pace_start(
    Pace* pace, double speed_ms, double sigma_ms, double accel_ms2, double noise_variance
) noexcept nogil:
    cdef Kalman* first = &pace.filters[CRUISING]
    kalman_forget(first, DISTANCE, 0, sqrt(noise_variance))
    kalman_forget(first, SPEED, speed_ms, sigma_ms)
    kalman_forget(first, ACCEL, accel_ms2, NEW_ACCEL_MS2)
    pace.filters[CHANGING] = first[0]
    pace.cruising, pace.noise_variance = 0.5, noise_variance
    pace.speed_ms, pace.sigma_ms, pace.accel_ms2 = speed_ms, sigma_ms, 0
    pace.pending_s = pace.pending_m = pace.cruised_s = 0


cdef void pace_add(Pace* pace, double dt, double step_m, double sigma_m) noexcept nogil:
    """`step_m` is along the course, and `sigma_m` the receiver's own estimate of its error."""
    pace.pending_s += dt
    pace.pending_m += step_m
    if pace.pending_s < PACE_EVERY_S:
        pace.speed_ms += pace.accel_ms2 * dt
        return
    _pace_step(pace, pace.pending_s, pace.pending_m, sigma_m)
    pace.pending_s = pace.pending_m = 0


cdef inline double pace_hides_ms(const Pace* pace) noexcept nogil:
    """How much faster than its speed the train may be."""
    return HIDDEN_GAIN_MS * sqrt(sqrt(pace.noise_variance)) + PACE_LAG_S * max(pace.accel_ms2, 0.0)


cdef void _pace_step(Pace* pace, double dt, double step_m, double sigma_m) noexcept nogil:
    cdef double floor = squared(max(LEAST_FIX_NOISE_M, QUICK_ERROR_SHARE * sigma_m))
    cdef double noise_variance = max(pace.noise_variance, floor), spread
    cdef double weights[2]
    cdef double surprises[2]
    cdef Kalman* kalman
    cdef int mode
    _pace_mix(pace, dt, weights)
    for mode in range(2):
        kalman = &pace.filters[mode]
        kalman_advance(kalman, dt, CHANGE_JERK if mode == CHANGING else 0)
        kalman.state[DISTANCE] -= step_m
        kalman.covariance[DISTANCE][DISTANCE] += min(noise_variance, MOST_WANDER) * dt
        spread = sqrt(kalman.covariance[DISTANCE][DISTANCE] + noise_variance)
        surprises[mode] = kalman_correct(kalman, 1, 0, 0, -kalman.state[DISTANCE], noise_variance)
        weights[mode] *= exp(-min(surprises[mode], MOST_SURPRISE) / 2) / spread
    cdef double cruising = weights[CRUISING] / (weights[CRUISING] + weights[CHANGING])
    cdef double surprise = cruising * surprises[CRUISING] + (1 - cruising) * surprises[CHANGING]
    pace.cruising, pace.noise_variance = cruising, learnt_noise(noise_variance, surprise, floor)
    cdef Kalman both = pace.filters[CHANGING]
    kalman_blend(&both, &pace.filters[CRUISING], cruising)
    pace.speed_ms, pace.sigma_ms = both.state[SPEED], kalman_sigma(&both, SPEED)
    cdef double accel_ms2 = pace.filters[CHANGING].state[ACCEL] * min(1.0, 2 * (1 - cruising))
    cdef double unsure_ms2 = ACCEL_SIGMAS * kalman_sigma(&pace.filters[CHANGING], ACCEL)
    pace.accel_ms2 = accel_ms2 * squared(accel_ms2) / (squared(accel_ms2) + squared(unsure_ms2))


cdef void _pace_mix(Pace* pace, double dt, double* weights) noexcept nogil:
    """Each filter takes in the other by the chance that the train has just changed from one to the other."""
    pace.cruised_s = pace.cruised_s + dt if pace.cruising > 0.5 else 0
    cdef double lasts_s = min(CRUISE_LASTS_AGES * (YOUNGEST_CRUISE_S + pace.cruised_s), CRUISE_LASTS_S)
    cdef double leaves = pace.cruising * dt / lasts_s
    cdef double returns = (1 - pace.cruising) * dt / CHANGE_LASTS_S
    cdef Kalman cruise = pace.filters[CRUISING]
    weights[CRUISING] = pace.cruising - leaves + returns
    weights[CHANGING] = 1 - weights[CRUISING]
    kalman_blend(&pace.filters[CRUISING], &pace.filters[CHANGING], returns / weights[CRUISING])
    kalman_forget(&pace.filters[CRUISING], ACCEL, 0, 0)
    pace.filters[CRUISING].covariance[SPEED][SPEED] += CRUISE_WANDER * dt
    kalman_forget(&cruise, ACCEL, 0, NEW_ACCEL_MS2)
    kalman_blend(&pace.filters[CHANGING], &cruise, leaves / weights[CHANGING])
