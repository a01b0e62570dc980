# A run: whole regimes, integrated in short steps. It keeps to the limits and to what the train can do,
# whatever it is asked.

cdef const double LONGEST_STEP_M = 9.9
cdef const double SHORTEST_STEP_M = 1e-3
cdef const double SHORTEST_SHOWN_M = 0.01
cdef const double AT_LIMIT_KINETIC = 2e-3
cdef const double AT_REST_KINETIC = 1e-6


cdef struct Point:
    double at_m, speed_ms, seconds
    # Per kg, so far.
    double wheel, net
    # From here to the next point.
    int regime
    const Cell* cell


@cython.final
cdef class Run:
    """Points at most 10 m apart and at each change of regime. The acceleration is even between them."""

    cdef Grid grid
    cdef Traction traction
    cdef Point* points
    cdef Py_ssize_t last, capacity
    cdef double last_accel_ms2, drift_ms2
    cdef readonly double fastest_s

    def __cinit__(self, Grid grid not None):
        cdef double length_m = grid.end_m - grid.cells[0].start_m
        self.grid, self.traction = grid, grid.traction
        self.capacity = <Py_ssize_t>(length_m / LONGEST_STEP_M) + 2 * grid.count
        self.points = <Point*>resized(NULL, self.capacity, sizeof(Point))
        self.points[0] = Point(grid.cells.start_m, speed_of(grid.start_kinetic), 0, 0, 0, POWER, grid.cells)

    def __dealloc__(self):
        PyMem_Free(self.points)

    @property
    def arrival_s(self):
        return self.points[self.last].seconds

    @property
    def stalls_at_m(self):
        """Where the run ends because full power cannot keep the train moving, or None."""
        return None if self.has_reached(self.grid.end_m) else self.points[self.last].at_m

    @property
    def wheel_j(self):
        return self.points[self.last].wheel * self.traction.inertial_kg

    @property
    def net_j(self):
        return self.points[self.last].net * self.traction.inertial_kg

    cdef tuple _plain(self, Py_ssize_t index):
        cdef const Point* point = &self.points[index]
        cdef Py_ssize_t lasting = max(0, min(index, self.last - 1))
        while lasting + 1 < self.last and self.points[lasting + 1].at_m < point.at_m + SHORTEST_SHOWN_M:
            lasting += 1
        cdef int regime = self.points[lasting].regime
        cdef double wheel_j = point.wheel * self.traction.inertial_kg
        return point.at_m, point.speed_ms, point.seconds, REGIME_NAMES[regime], wheel_j

    cdef bint _stands_alone(self, Py_ssize_t index) noexcept:
        """Over a tiny step, rounding would look like a wild acceleration. A cell's start is always kept."""
        cdef const Point* point = &self.points[index]
        if index == self.last or point.at_m == point.cell.start_m:
            return True
        return min(point.at_m - point.cell.start_m, point[1].at_m - point.at_m) >= SHORTEST_SHOWN_M

    def profile(self):
        """(place, speed, seconds, regime from there on, work at the wheel so far) at every point."""
        return [self._plain(index) for index in range(self.last + 1) if self._stands_alone(index)]

    def changes(self):
        """The points of `profile` where a regime begins, and the last."""
        cdef Py_ssize_t index
        return [
            self._plain(index)
            for index in range(self.last + 1)
            if index in (0, self.last) or is_change(self.points[index - 1].regime, self.points[index].regime)
        ]

    def at(self, double along_m):
        """(speed, seconds) at a place; those of the nearer end for a place outside the run."""
        cdef Py_ssize_t low = 0, high = self.last, middle
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.points[middle].at_m <= along_m else (low, middle)
        cdef const Point* before = &self.points[low]
        cdef const Point* after = &self.points[high]
        if along_m <= before.at_m or along_m >= after.at_m:
            before = before if along_m <= before.at_m else after
            return before.speed_ms, before.seconds
        cdef double share = (along_m - before.at_m) / (after.at_m - before.at_m)
        cdef double speed_ms = sqrt((1 - share) * before.speed_ms ** 2 + share * after.speed_ms ** 2)
        return speed_ms, before.seconds + 2 * (along_m - before.at_m) / (before.speed_ms + speed_ms)

    cdef inline double kinetic(self) noexcept:
        return self.points[self.last].speed_ms * self.points[self.last].speed_ms / 2

    cdef inline bint has_reached(self, double along_m) noexcept:
        return self.points[self.last].at_m >= along_m

    cdef double drive(self, int regime, double to_m) except? -1:
        """Returns the kinetic energy reached: below 0, by more the sooner, if the train stops short."""
        cdef const Cell* cell
        cdef double kinetic = self.kinetic()
        while self.points[self.last].at_m < to_m and kinetic >= 0:
            cell = self.points[self.last].cell
            kinetic = self._drive_in(regime, cell, min(to_m, cell[1].start_m))
            if to_m < cell[1].start_m:
                break
        return kinetic

    cdef double _drive_in(self, int regime, const Cell* cell, double to_m) except? -1:
        cdef Traction traction = self.traction
        cdef Point* point = &self.points[self.last]
        cdef double kinetic = point.speed_ms * point.speed_ms / 2, end_m = cell[1].start_m
        cdef double left_m, beyond_m, step_m, slope_ms2, accel, to_ms, below_limit, below_curve
        cdef int shown, _round
        while to_m - point.at_m > (0 if to_m == end_m else SHORTEST_STEP_M):
            left_m = to_m - point.at_m
            step_m = left_m / (1 + <int>(left_m / LONGEST_STEP_M))
            slope_ms2 = slope_in(cell, point.at_m + step_m / 2)
            accel = self.last_accel_ms2
            for _round in range(4):
                self.last_accel_ms2, to_ms = accel, speed_of(kinetic + accel * step_m)
                accel = accel_ms2(traction, regime, cell, slope_ms2, point.speed_ms, to_ms, self.drift_ms2)
                if fabs(accel - self.last_accel_ms2) < 0.01:
                    break
            self.last_accel_ms2 = accel
            shown = regime if regime != HOLD else POWER if accel < self.drift_ms2 else HOLD
            shown = BRAKE if shown == HOLD and accel < -HOLD_DRIFT_MS2 else shown
            below_limit = cell.limit - kinetic
            below_curve = cell.most_at_end + cell.braking_ms2 * (end_m - point.at_m) - kinetic
            if below_limit < -AT_LIMIT_KINETIC:
                accel, shown = -cell.braking_ms2, BRAKE
                step_m = min(step_m, below_limit / accel)
            elif below_curve <= 1e-9 or below_curve < SHORTEST_STEP_M * (accel + cell.braking_ms2):
                accel, shown = -cell.braking_ms2, BRAKE
            else:
                if accel > 0 and below_limit <= SHORTEST_STEP_M * accel + 1e-9:
                    accel, shown = 0, HOLD
                elif accel * step_m > below_limit > 0:
                    step_m = below_limit / accel
                if (accel + cell.braking_ms2) * step_m > below_curve:
                    step_m = below_curve / (accel + cell.braking_ms2)
            if left_m - step_m < 1e-7:
                step_m = left_m
            kinetic += accel * step_m
            beyond_m = self.grid.end_m - point.at_m - step_m
            if kinetic < (AT_REST_KINETIC if beyond_m > 1e-6 else -AT_REST_KINETIC):
                return min(kinetic + min(accel, 0.0) * min(beyond_m, cell.length_m), 0.0) - AT_REST_KINETIC
            point = self._add(shown, cell, to_m if step_m == left_m else point.at_m + step_m, kinetic, accel)
        return max(kinetic, 0.0)

    cdef inline Point* _add(
        self, int regime, const Cell* cell, double at_m, double kinetic, double accel
    ) except NULL:
        if self.last == self.capacity:
            self.points = <Point*>resized(self.points, 2 * self.capacity, sizeof(Point))
            self.capacity *= 2
        cdef Point* before = &self.points[self.last]
        cdef double step_m = at_m - before.at_m
        cdef double speed_ms = speed_of(kinetic if kinetic >= AT_REST_KINETIC else 0)
        cdef double mean_ms = (before.speed_ms + speed_ms) / 2
        cdef double force_ms2 = accel + self.traction.resistance_ms2(before.speed_ms, speed_ms)
        force_ms2 += slope_in(cell, at_m - step_m / 2)
        before.regime = regime
        self.last += 1
        cdef Point* point = before + 1
        point.at_m, point.speed_ms, point.regime = at_m, speed_ms, regime
        point.seconds = before.seconds + step_m / mean_ms
        point.wheel = before.wheel + max(force_ms2, 0.0) * step_m
        point.net = before.net + self.traction.net_cost_ms2(force_ms2, mean_ms) * step_m
        point.cell = cell + (at_m >= cell[1].start_m)
        return point


cdef inline double slope_in(const Cell* cell, double along_m) noexcept nogil:
    return cell.slope_ms2 + cell.slope_change * (along_m - cell.start_m - cell.length_m / 2)
