# A wheel whose speed swings up and down, as slide protection makes it do and no train can.

# Slide protection lets the wheel go and catch up again every second or two.
cdef const double LONGEST_SWING_S = 2.2
# Power and then the brake give a train's own speed two turns in that time, but never a third.
cdef const int TURNS_OF_A_SWAY = 3
# Slow enough to pass over the swings, and quick enough to follow the train between two uses of the brake.
cdef const double TREND_PER_S = 0.35
# Some swings fall between the samples, so a peak is kept for a few of them.
cdef const double PEAK_MEMORY_S = 6


cdef struct Sway:
    # The line about which the wheel swings, its peaks to either side, and when it last reached the top.
    double mean_ms
    double accel_ms2
    double top_ms
    double bottom_ms
    double top_t
    # The swing under way: +1 up or -1 down, and how far off the line it has come. `turns` are in a row.
    int side
    double furthest_ms
    int turns
    double turned_t


cdef inline void sway_start(Sway* sway, double t, double wheel_ms) noexcept nogil:
    sway[0] = Sway(wheel_ms, 0, wheel_ms, wheel_ms, t, 1, 0, 0, t)


cdef inline bint sway_add(
    Sway* sway, double t, double elapsed_s, double wheel_ms, double least_ms
) noexcept nogil:
    """Whether the wheel sways. A swing of less than `least_ms` is noise."""
    cdef double gained_ms = sway.accel_ms2 * elapsed_s, off_ms = wheel_ms - sway.mean_ms - gained_ms
    cdef double weight_s = elapsed_s / (1 + 2 * TREND_PER_S * elapsed_s)
    cdef double sunk = elapsed_s / (elapsed_s + PEAK_MEMORY_S)
    sway.top_ms = max(wheel_ms, sway.top_ms + gained_ms + sunk * (sway.mean_ms - sway.top_ms))
    sway.bottom_ms = min(wheel_ms, sway.bottom_ms + gained_ms + sunk * (sway.mean_ms - sway.bottom_ms))
    sway.top_t = t if sway.top_ms == wheel_ms else sway.top_t
    sway.mean_ms += gained_ms + 2 * TREND_PER_S * weight_s * off_ms
    sway.accel_ms2 += squared(TREND_PER_S) * weight_s * off_ms
    if t - sway.turned_t > LONGEST_SWING_S:
        sway.turns = 0
    cdef double back_ms = sway.side * (sway.furthest_ms - off_ms)
    if back_ms > least_ms:
        sway.side, sway.turns, sway.turned_t = -sway.side, sway.turns + 1, t
    if not 0 <= back_ms <= least_ms:
        sway.furthest_ms = off_ms
    return sway.turns >= TURNS_OF_A_SWAY
