# Step profiles along the track: the lowest of overlapping limits, and the gradient under a whole train.

from heapq import heappop, heappush


cpdef list lowest_of(list stretches):
    """From (start, end, value) to steps of (start, value, index). Of equal values the later one wins."""
    cdef Py_ssize_t started = 0
    by_start = sorted([(stretch[0], index) for index, stretch in enumerate(stretches)])
    in_force = []
    steps = []
    for edge in sorted({edge for start, end, _ in stretches for edge in (start, end)} - {INFINITY}):
        while started < len(by_start) and by_start[started][0] <= edge:
            index = by_start[started][1]
            heappush(in_force, (stretches[index][2], -index))
            started += 1
        while in_force and stretches[-in_force[0][1]][1] <= edge:
            heappop(in_force)
        if in_force and (not steps or steps[len(steps) - 1][2] != -in_force[0][1]):
            steps.append((edge, in_force[0][0], -in_force[0][1]))
    return steps


@cython.final
cdef class StepProfile:
    """A value that changes at running distances. The first step reaches back without end."""

    cdef double* starts
    cdef double* values
    cdef Py_ssize_t count
    # For a gradient under a whole train: the track's own, from which it was made.
    cdef StepProfile ground

    def __cinit__(self, list steps):
        self.count = len(steps)
        if self.count == 0:
            raise ValueError("a profile needs at least one step")
        self.starts = <double*>resized(NULL, self.count, sizeof(double))
        self.values = <double*>resized(NULL, self.count, sizeof(double))
        for index, step in enumerate(steps):
            self.starts[index] = step[0] if index else -INFINITY
            self.values[index] = step[1]
            if not isfinite(self.values[index]) or index and not self.starts[index - 1] < self.starts[index]:
                raise ValueError("a profile's steps must be finite and in order")
        self.starts[self.count] = INFINITY

    def __dealloc__(self):
        PyMem_Free(self.starts)
        PyMem_Free(self.values)

    cdef inline Py_ssize_t step_at(self, double along_m) noexcept nogil:
        return last_at_or_below(self.starts, self.count, along_m)

    cdef inline Py_ssize_t lowest_between(self, double from_m, double to_m) noexcept nogil:
        cdef Py_ssize_t lowest = self.step_at(from_m), index = lowest + 1
        while index < self.count and self.starts[index] <= to_m:
            if self.values[index] <= self.values[lowest]:
                lowest = index
            index += 1
        return lowest

    cdef inline double mean_value(self, double from_m, double to_m) noexcept nogil:
        cdef Py_ssize_t index = self.step_at(from_m)
        cdef double total = 0, length_m
        while self.starts[index] < to_m:
            length_m = min(self.starts[index + 1], to_m) - max(self.starts[index], from_m)
            total += self.values[index] * length_m
            index += 1
        return total / (to_m - from_m)

    cdef inline double lowest_value(self, double from_m, double to_m) noexcept nogil:
        return self.values[self.lowest_between(from_m, to_m)]


cdef StepProfile gradient_under_train(BrakeModel model, gradients):
    """§3.13.4: by the front's place, the deceleration from the worst gradient anywhere under the train."""
    steps = list(gradients) or [(0.0, 0.0)]
    ends = [start + model.length_m for start, _ in steps[1:]] + [INFINITY]
    starts = [-INFINITY] + [start for start, _ in steps[1:]]
    values = [model.gradient_ms2(permille) for _, permille in steps]
    cdef StepProfile worst = StepProfile(lowest_of(list(zip(starts, ends, values))))
    worst.ground = StepProfile(list(dict(zip(starts, values)).items()))
    return worst


cdef const double SHORTEST_LIMIT_M = 1


cdef list steps_of(list stretches):
    return [(start_m, speed_ms, index - 1) for start_m, speed_ms, index in lowest_of(stretches)]


@cython.final
cdef class SpeedLimits:
    """The lowest limit by the front's place (§3.13.7), with rear clearance, under three readings.

    `placed` takes each limit where the pack has it. `possible` takes it as long as its km bounds allow, and
    is what the driver is shown. `sure` is what he is warned of: it starts as early, but ends where it first
    may, and leaves out the unlikely limits. Steps are (start, speed, limit's index or -1).
    """

    cdef list placed_steps
    cdef list possible_steps
    cdef StepProfile possible
    cdef StepProfile sure
    cdef Py_ssize_t* possible_limits
    # Each fall of the limit: its nearest place, its place, its furthest place, speed, index, and if unlikely.
    cdef set drops

    def __cinit__(self, BrakeModel model not None, limits):
        whole = (-INFINITY, INFINITY, model.max_speed_ms)
        placed, possible, likely, sure, targets = [whole], [whole], [whole], [whole], []
        for start_m, end_m, speed_ms, front_only, *doubts in limits:
            if not isfinite(start_m + speed_ms) or speed_ms < 0 or not end_m >= start_m:
                raise ValueError("a limit needs a start, an end that is not before it, and a speed")
            early_m, late_m, unlikely = doubts or (0, 0, False)
            unlikely = unlikely and not model.warns_of_the_possible
            from_m, until_m = start_m - early_m, start_m + early_m
            end_m = max(end_m, start_m + SHORTEST_LIMIT_M) + (0 if front_only else model.length_m)
            last_m = max(end_m + late_m, until_m)
            first_m = max(end_m - late_m, from_m + SHORTEST_LIMIT_M)
            sure_to_m = last_m if model.warns_of_the_possible else first_m
            placed.append((start_m, end_m, speed_ms))
            possible.append((from_m, last_m, speed_ms))
            likely.append((start_m, start_m if unlikely else end_m, speed_ms))
            sure.append((from_m, from_m if unlikely else sure_to_m, speed_ms))
            targets.append((from_m, start_m, until_m, speed_ms, len(targets), unlikely))
        self.placed_steps, self.possible_steps = steps_of(placed), steps_of(possible)
        self.drops = set()
        for steps in (self.placed_steps, self.possible_steps, steps_of(likely)):
            for (_, before_ms, _), (_, speed_ms, index) in zip(steps, steps[1:]):
                if speed_ms < before_ms:
                    self.drops.add(targets[index])
        self.possible, self.sure = StepProfile(self.possible_steps), StepProfile(steps_of(sure))
        self.possible_limits = <Py_ssize_t*>resized(NULL, self.possible.count, sizeof(Py_ssize_t))
        for step, (_, _, index) in enumerate(self.possible_steps):
            self.possible_limits[step] = index

    def __dealloc__(self):
        PyMem_Free(self.possible_limits)

    cdef inline double speed_before_ms(self, double along_m) noexcept nogil:
        return self.possible.values[self.possible.step_at(along_m - SHORTEST_LIMIT_M / 2)]
