# Which fixes say nothing of where the train is: those that are coarse, and those that have frozen.

cpdef enum FixVerdict:
    SOUND
    REPEATED  # the last position again, which says nothing new
    FROZEN
    COARSE
    DRIFTING  # the wheels contradict it, and either may be right


# A fix is good to three sigmas. One worse than this could fall outside the corridor of its own line.
cdef const double FIX_SIGMAS = 3
cdef const double COARSEST_FIX_M = 70
# A receiver that holds its place at a stand lets it go within a coach's length.
cdef const double LETS_GO_WITHIN_M = 25


@cython.final
cdef class Screen:
    """Takes each fix with `judge`, before the receiver does. Gives its verdict."""

    cdef Receiver _receiver
    cdef bint _is_frozen, _holds_at_a_stand

    def __cinit__(self, Receiver receiver):
        self._receiver = receiver

    cdef FixVerdict judge(
        self, double t, double lat, double lon, double sigma_m, double moving_ms, bint is_measured
    ) noexcept:
        """The train is as fast as `moving_ms` at least. That `is_measured` unless it comes from steps."""
        cdef Receiver receiver = self._receiver
        if not (fabs(lat) <= MOST_LATITUDE and fabs(lon) <= 180) or FIX_SIGMAS * sigma_m > COARSEST_FIX_M:
            return COARSE
        if lat != receiver.lat or lon != receiver.lon:
            if self._is_frozen:
                self._holds_at_a_stand |= distance_m(lat, lon, receiver.lat, receiver.lon) < LETS_GO_WITHIN_M
            self._is_frozen = False
            return SOUND
        # Some receivers hold their place at a stand. With any other, only a speed can show a stand.
        self._holds_at_a_stand |= is_measured and moving_ms == 0
        cdef bint may_stand = is_measured or self._holds_at_a_stand or not receiver.has_wandered()
        if moving_ms < WALKING_MS and may_stand and not self._is_frozen:
            return SOUND
        self._is_frozen = self._is_frozen or t - receiver.reading.t > FRESH_S
        return FROZEN if self._is_frozen else REPEATED
