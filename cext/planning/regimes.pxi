# The ways of driving, and what each does to the train's speed.

cdef enum:
    POWER
    HOLD
    COAST
    ELECTRIC_BRAKE
    BRAKE
    REGIMES
    MIXED

REGIME_NAMES = ("power", "hold", "coast", "brake", "brake")
# An acceleration this near to a regime's own is that regime.
cdef const double WHOLE_REGIME_MS2 = 5e-4
# A speed that is held may wander this fast, to follow the optimum without a change of regime.
cdef const double HOLD_DRIFT_MS2 = 5e-3


cdef inline bint is_change(int before, int after) noexcept nogil:
    """To the driver, both brakes are one regime."""
    return min(before, <int>ELECTRIC_BRAKE) != min(after, <int>ELECTRIC_BRAKE)


cdef inline double accel_ms2(
    Traction traction, int regime, const Cell* cell, double slope_ms2, double from_ms, double to_ms,
    double drift_ms2=0,
) noexcept:
    cdef double coasting_ms2 = -traction.resistance_ms2(from_ms, to_ms) - slope_ms2, wanted_ms2 = coasting_ms2
    cdef double mean_ms = (from_ms + to_ms) / 2
    if regime == BRAKE:
        return -cell.braking_ms2
    if regime == ELECTRIC_BRAKE:
        wanted_ms2 -= traction.regen_ms2(mean_ms)
    elif regime != COAST:
        wanted_ms2 += traction.pull_ms2(mean_ms)
    return max(min(wanted_ms2, drift_ms2) if regime == HOLD else wanted_ms2, -cell.braking_ms2)


cdef inline double speed_of(double kinetic) noexcept nogil:
    return sqrt(2 * kinetic) if kinetic > 0 else 0


cdef double kinetic_after(
    Traction traction, int regime, const Cell* cell, double kinetic, int way=1
) noexcept:
    """After a whole cell in one step, as the solver reckons; before it if `way` is -1."""
    cdef double from_ms = speed_of(kinetic), reached = kinetic
    cdef int _round
    for _round in range(4):
        reached = accel_ms2(traction, regime, cell, cell.slope_ms2, from_ms, speed_of(reached))
        reached = kinetic + way * cell.length_m * reached
    return reached


cdef int whole_regime(Traction traction, const Cell* cell, const double* kinetic) noexcept:
    """The one regime that takes the train from kinetic[0] to kinetic[1], or MIXED."""
    cdef double from_ms = speed_of(kinetic[0]), to_ms = speed_of(kinetic[1]), miss, least = WHOLE_REGIME_MS2
    cdef double accel = (kinetic[1] - kinetic[0]) / cell.length_m
    cdef int regime, nearest = HOLD if fabs(accel) < HOLD_DRIFT_MS2 else MIXED
    for regime in range(REGIMES):
        miss = fabs(accel_ms2(traction, regime, cell, cell.slope_ms2, from_ms, to_ms) - accel)
        if miss < least:
            nearest, least = regime, miss
    return nearest


cdef void strike_beyond(double* misses, int pivot) noexcept:
    """Strikes out the regimes that lie no nearer to the aim than `pivot`, on its side."""
    cdef int regime
    for regime in range(REGIMES):
        if regime != pivot and (misses[pivot] - misses[regime]) / misses[pivot] < 1e-3:
            misses[regime] = NAN


cdef (int, int) suited_pair(double* misses, int before, int after, double tolerance) noexcept:
    """Two regimes that miss the aim on either side, or the nearest one twice.

    The pair spans neither coasting nor the full electric brake, as energy has another price beyond each.
    """
    cdef int regime, above = MIXED, below = MIXED, nearest = COAST
    strike_beyond(misses, COAST)
    if isfinite(misses[ELECTRIC_BRAKE]):
        nearest = ELECTRIC_BRAKE
        strike_beyond(misses, ELECTRIC_BRAKE)
    for regime in range(REGIMES):
        if fabs(misses[regime]) < fabs(misses[nearest]):
            nearest = regime
        if misses[regime] > 0 and (above == MIXED or misses[regime] < misses[above]):
            above = regime
        if misses[regime] <= 0 and (below == MIXED or misses[regime] > misses[below]):
            below = regime
    for regime in (before, after):
        if regime != MIXED and fabs(misses[regime]) <= tolerance:
            return regime, regime
    if above == MIXED or below == MIXED or fabs(misses[nearest]) <= tolerance:
        return nearest, nearest
    for regime in (after, before):
        if regime != MIXED and isfinite(misses[regime]):
            above, below = (regime, below) if misses[regime] > 0 else (above, regime)
    return (above, below) if before == above or after == below else (below, above)
