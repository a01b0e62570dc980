# The least-energy speeds on a grid, by a primal-dual interior-point method (Mehrotra's predictor-corrector).
#
# In kinetic energy the problem is convex but for the power limit and the resistance that is linear in speed.
# Their slight curvature is left out of the Newton step, which changes the path to the optimum, not its place.

# The solver's fastest run is never slower than this, even where the train all but stalls.
cdef const double LEAST_KINETIC = 1e-3
# Done when slack × price is this small, in J/kg a metre. A run costs about 0.05.
cdef const double GAP_DONE = 2e-8
cdef const double GAP_AT_START = 0.1
cdef const double SLACK_AT_START_MS2 = 0.2
cdef const double TIME_DONE_S = 0.01
cdef const double ROWS_DONE_MS2 = 1e-4
cdef const double TO_BOUNDARY = 0.995
# Time is far from linear in speed, so one step takes at most this share of any kinetic energy.
cdef const double MOST_KINETIC_LOSS = 0.7
# A start or an end that leaves no choice is eased by this share, for the solver only.
cdef const double ROOM_SHARE = 0.002
# A third of what would make a cell's time that of the trapezoid rule, which has no ripple.
cdef const double RIPPLE_WEIGHT = 0.25
# Below this speed the weight grows no more, or it would hinder the start.
cdef const double RIPPLE_FROM_MS = 5
cdef enum:
    MOST_ITERATIONS = 200
    # A solution is adjusted to slightly other times in two or three. Beyond this, starting afresh is quicker.
    MOST_ITERATIONS_TO_ADJUST = 8


@cython.final
cdef class Optimum:
    cdef Grid grid
    cdef System system
    # At each cell's start, and at the end: the solution, and the fastest and slowest runs on this grid.
    cdef double* kinetic
    cdef double* fastest
    cdef double* slowest
    cdef double total_weight, crawl
    cdef bint is_solved

    def __cinit__(self, Grid grid not None, double crawl_kinetic):
        cdef Py_ssize_t index, first = 0
        self.grid, self.crawl = grid, crawl_kinetic
        self.kinetic = <double*>resized(NULL, grid.count, sizeof(double))
        self.fastest = <double*>resized(NULL, grid.count, sizeof(double))
        self.slowest = <double*>resized(NULL, grid.count, sizeof(double))
        self.system.stages = <Stage*>resized(NULL, grid.count, sizeof(Stage))
        self.system.count = grid.count
        for index in range(grid.count):
            if grid.cells[index].ends_section:
                self._add_section(first, index + 1)
                first = index + 1
        self._find_bounds()

    def __dealloc__(self):
        PyMem_Free(self.kinetic)
        PyMem_Free(self.fastest)
        PyMem_Free(self.slowest)
        PyMem_Free(self.system.stages)
        PyMem_Free(self.system.sections)

    cdef int _add_section(self, Py_ssize_t first, Py_ssize_t stop) except -1:
        cdef System* system = &self.system
        cdef double length_m = self.grid.cells[stop].start_m - self.grid.cells[first].start_m
        system.sections = <Section*>resized(system.sections, system.section_count, sizeof(Section))
        cdef Section* section = &system.sections[system.section_count]
        section.first, section.stop, section.weight = first, stop, length_m
        system.section_count += 1
        self.total_weight += length_m * (ROWS + 1)
        return 0

    cdef void _find_bounds(self) noexcept:
        cdef Py_ssize_t index, count = self.grid.count
        cdef Cell* cell
        cdef Stage* stage
        cdef double slowest = self.grid.start_kinetic, reached
        self.fastest[0] = slowest
        for index in range(count):
            cell, stage = &self.grid.cells[index], &self.system.stages[index]
            slowest -= (1 - ROOM_SHARE) * cell.braking_ms2 * cell.length_m
            stage.length_m = cell.length_m
            stage.highest = min(cell.limit, cell[1].limit) if index + 1 < count else cell.most_at_end
            stage.highest = max(stage.highest, slowest)
            reached = kinetic_after(self.grid.traction, POWER, cell, self.fastest[index])
            reached = max(reached, LEAST_KINETIC) * (1 if index + 1 < count else 1 - ROOM_SHARE)
            self.fastest[index + 1] = min(stage.highest, reached)
        for index in range(count - 1, 0, -1):
            cell = &self.grid.cells[index]
            reached = self.fastest[index + 1] + cell.braking_ms2 * cell.length_m
            self.fastest[index] = min(self.fastest[index], reached)
            self.system.stages[index - 1].lowest = min(self.crawl, 0.9 * self.fastest[index])
        self._find_slowest()

    cdef void _find_slowest(self) noexcept:
        """Any slower, and the train fails a climb or its end speed, or has braked harder than it can."""
        cdef Py_ssize_t index, count = self.grid.count
        cdef Cell* cell
        cdef double needed
        self.slowest[0], self.slowest[count] = self.fastest[0], self.fastest[count]
        for index in range(count - 1, 0, -1):
            cell = &self.grid.cells[index]
            needed = kinetic_after(self.grid.traction, POWER, cell, self.slowest[index + 1], -1)
            self.slowest[index] = max(needed, self.system.stages[index - 1].lowest)
        for index in range(1, count):
            cell = &self.grid.cells[index - 1]
            needed = max(self.slowest[index], self.slowest[index - 1] - cell.braking_ms2 * cell.length_m)
            self.slowest[index] = min(needed, self.fastest[index])

    cdef bint solve(self, list reserves_s) except -1:
        """Takes the time that each section may take beyond its fastest. Returns whether all was used.

        A second call goes on from the solution of the first.
        """
        cdef Py_ssize_t part
        cdef Section* section
        cdef double spare_s = 0
        for part in range(self.system.section_count):
            section = &self.system.sections[part]
            section.allowed_s = self._time_below_s(section, INFINITY) + reserves_s[part]
        if not (self.is_solved and self._converge(GAP_DONE, MOST_ITERATIONS_TO_ADJUST)):
            self.kinetic[0], self.kinetic[self.grid.count] = self.fastest[0], self.fastest[self.grid.count]
            for part in range(self.system.section_count):
                self._guess(&self.system.sections[part])
            self._start_inside()
            self.is_solved = self._converge(GAP_AT_START, MOST_ITERATIONS)
        for part in range(self.system.section_count):
            section = &self.system.sections[part]
            spare_s += section.allowed_s - section.taken_s
        return spare_s < 1

    cdef bint _converge(self, double gap, int most_iterations) noexcept:
        cdef int _iteration
        for _iteration in range(most_iterations):
            gap = self._step(gap)
            self._evaluate_rows()
            if gap < GAP_DONE and self._keeps_to_rows():
                return True
        return False

    cdef double _time_below_s(self, const Section* section, double top) noexcept nogil:
        cdef Py_ssize_t index
        cdef double total_s = 0, to_ms, from_ms = sqrt(2 * min(top, self.fastest[section.first]))
        for index in range(section.first, section.stop):
            to_ms = sqrt(2 * min(top, self.fastest[index + 1]))
            total_s += 2 * self.system.stages[index].length_m / (from_ms + to_ms)
            from_ms = to_ms
        return total_s

    cdef void _guess(self, Section* section) noexcept:
        """Starts from about the steady speed that is on time."""
        cdef Py_ssize_t index
        cdef int _round
        cdef double top = (section.weight / section.allowed_s) ** 2 / 2
        for _round in range(3):
            top *= (self._time_below_s(section, top) / section.allowed_s) ** 2
        top = max(top, 1.5 * self.crawl)
        cdef double steady_ms = max(sqrt(2 * top), RIPPLE_FROM_MS), squared = steady_ms * steady_ms
        cdef double smoothing = RIPPLE_WEIGHT / (squared * squared * steady_ms), low, high
        for index in range(section.first, section.stop):
            self.system.stages[index].smoothing = smoothing
            if index + 1 < self.grid.count:
                low, high = self.slowest[index + 1], self.fastest[index + 1]
                low = min(low, 0.99 * high)
                self.kinetic[index + 1] = clamp(top, 0.95 * low + 0.05 * high, 0.05 * low + 0.95 * high)

    cdef void _start_inside(self) noexcept:
        cdef Py_ssize_t index
        cdef int row
        cdef Stage* stage
        cdef Section* section
        cdef double value
        for index in range(self.system.count):
            stage = &self.system.stages[index]
            stage.cost = 0
            for row in range(ROWS):
                stage.slack[row] = 0
        self._evaluate_rows()
        for index in range(self.system.count):
            stage = &self.system.stages[index]
            stage.cost = SLACK_AT_START_MS2 - min(stage.excess[TRACTION_COST], 0.0)
            for row in range(ROWS):
                value = stage.excess[row] + (stage.cost if row < BELOW_PULL else 0)
                stage.slack[row] = max(fabs(value), SLACK_AT_START_MS2) if row < BELOW_LIMIT else value
                stage.excess[row] = value - stage.slack[row]
                stage.per_slack[row] = 1 / stage.slack[row]
                stage.price[row] = GAP_AT_START / stage.slack[row]
        for index in range(self.system.section_count):
            section = &self.system.sections[index]
            section.slack = 0.05 * section.allowed_s
            section.price = GAP_AT_START * section.weight / section.slack

    cdef void _evaluate_rows(self) noexcept:
        cdef Py_ssize_t index, part
        cdef Section* section
        cdef Cell* cell
        cdef Stage* stage
        cdef double from_ms = sqrt(2 * self.kinetic[0]), to_ms, per_from = 0, per_to
        cdef Traction traction = self.grid.traction
        for part in range(self.system.section_count):
            section = &self.system.sections[part]
            section.taken_s = 0
            for index in range(section.first, section.stop):
                to_ms = sqrt(2 * self.kinetic[index + 1])
                per_to = 1 / to_ms if index + 1 < self.system.count else 0
                cell, stage = &self.grid.cells[index], &self.system.stages[index]
                section.taken_s += linearise(traction, cell, stage, from_ms, to_ms, per_from, per_to)
                from_ms, per_from = to_ms, per_to

    cdef bint _keeps_to_rows(self) noexcept:
        cdef Py_ssize_t index
        cdef int row
        cdef Stage* stage
        cdef Section* section
        cdef double worst_row = 0, worst_s = 0
        for index in range(self.system.count):
            stage = &self.system.stages[index]
            for row in range(TRACTION_COST, BELOW_LIMIT):
                worst_row = max(worst_row, -stage.excess[row] - stage.slack[row])
        for index in range(self.system.section_count):
            section = &self.system.sections[index]
            worst_s = max(worst_s, section.taken_s - section.allowed_s)
        return worst_row < ROWS_DONE_MS2 and worst_s < TIME_DONE_S

    cdef double _step(self, double gap) noexcept:
        """Returns the gap that is left."""
        cdef System* system = &self.system
        cdef Py_ssize_t index
        cdef double slack_loss, price_loss, predicted
        factorise(system)
        slack_loss, price_loss = find_steps(system, 0, False)
        predicted = gap_after(system, 1 / max(1.0, slack_loss), 1 / max(1.0, price_loss)) / self.total_weight
        predicted = min(1.0, predicted / gap)
        gap = max(gap * predicted * predicted * predicted, GAP_DONE / 4)
        slack_loss, price_loss = find_steps(system, gap, True)
        cdef double primal = 1 / max(1.0, slack_loss / TO_BOUNDARY)
        cdef double dual = 1 / max(1.0, price_loss / TO_BOUNDARY)
        for index in range(system.count - 1):
            if -primal * system.stages[index].end_step > MOST_KINETIC_LOSS * self.kinetic[index + 1]:
                primal = -MOST_KINETIC_LOSS * self.kinetic[index + 1] / system.stages[index].end_step
        for index in range(system.count - 1):
            self.kinetic[index + 1] += primal * system.stages[index].end_step
        return advance(system, primal, dual) / self.total_weight
