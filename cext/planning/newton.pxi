# One Newton step of the interior-point method, in time linear in the number of cells.
#
# The unknowns are the kinetic energy at each cell's end and each cell's cost per metre. A cell's rows tie
# only its own cost and its two ends, so the system is tridiagonal but for one time constraint a section.

# The rows of a cell, each of which must not be negative. Those before BELOW_PULL bound its cost from below.
# Those from BELOW_LIMIT bound only the kinetic energy at its end, so their slopes are not stored.
cdef enum:
    REGEN_COST
    TRACTION_COST
    BRAKING_COST
    BELOW_PULL
    WITHIN_BRAKING
    BELOW_LIMIT
    ABOVE_CRAWL
    ROWS


cdef struct Stage:
    # Each row's value less its slack, and its slope by the kinetic energy at the cell's start and end.
    double excess[ROWS]
    double by_start[BELOW_LIMIT]
    double by_end[BELOW_LIMIT]
    double slack[ROWS]
    double price[ROWS]
    double per_slack[ROWS]
    double slack_step[ROWS]
    double price_step[ROWS]
    double length_m, lowest, highest
    double cost, cost_step, end_step
    # The cell's time: slopes, and second derivatives.
    double time_by_start, time_by_end, bend_start, bend_both, bend_end
    # Time alone barely tells a steady speed from one that ripples from cell to cell. This weighs the ripple.
    double smoothing, rise
    # The cost's step is cost_free less these shares of the steps at the cell's ends.
    double cost_free, cost_by_start, cost_by_end, per_cost_weight
    # The factors for the cell's start: 1/pivot, and its ties to the cell's end and to the section's time.
    double per_pivot, tie_end, tie_time, right_side


cdef struct Section:
    Py_ssize_t first, stop
    double allowed_s, taken_s, weight
    double slack, price, slack_step, price_step, aim
    double per_pivot, tie_end, right_side


cdef struct System:
    Stage* stages
    Section* sections
    Py_ssize_t count, section_count


# Of two runs that cost the same, the slower is chosen, so that a train running downhill is not early.
# This is the cost of kinetic energy per metre: about a hundredth of what the air takes.
cdef const double HASTE_COST = 1e-6


cdef void factorise(System* system) noexcept nogil:
    cdef Py_ssize_t index, part
    cdef int row
    cdef Stage* stage
    cdef Section* section
    cdef double[ROWS] weight
    cdef double on_start, on_end, start_start, start_end, end_end, cost_cost, cost_start, cost_end
    cdef double carried = 0, time_tie, time_pivot, pivot
    for part in range(system.section_count):
        section = &system.sections[part]
        time_tie, time_pivot = 0, section.slack / section.price
        for index in range(section.first, section.stop):
            stage = &system.stages[index]
            for row in range(ROWS):
                weight[row] = stage.price[row] * stage.per_slack[row]
            start_start = start_end = cost_cost = cost_start = cost_end = -0.0
            end_end = weight[BELOW_LIMIT] + weight[ABOVE_CRAWL]
            for row in range(BELOW_LIMIT):
                on_start, on_end = weight[row] * stage.by_start[row], weight[row] * stage.by_end[row]
                start_start += on_start * stage.by_start[row]
                start_end += on_start * stage.by_end[row]
                end_end += on_end * stage.by_end[row]
                if row < BELOW_PULL:
                    cost_cost += weight[row]
                    cost_start += on_start
                    cost_end += on_end
            stage.per_cost_weight = 1 / cost_cost
            stage.cost_by_start = cost_start * stage.per_cost_weight
            stage.cost_by_end = cost_end * stage.per_cost_weight
            start_start = stage.length_m * (start_start - cost_start * stage.cost_by_start)
            start_end = stage.length_m * (start_end - cost_start * stage.cost_by_end)
            end_end = stage.length_m * (end_end - cost_end * stage.cost_by_end)
            start_end += section.price * stage.bend_both
            pivot = carried + (start_start + section.price * stage.bend_start)
            # The first speed is given. Elsewhere only rounding can spoil a pivot, and that speed then waits.
            stage.per_pivot = 1 / pivot if index > 0 and pivot > 0 else 0
            time_tie += stage.time_by_start
            stage.tie_end, stage.tie_time = start_end * stage.per_pivot, time_tie * stage.per_pivot
            time_pivot += time_tie * stage.tie_time
            carried = end_end + section.price * stage.bend_end - start_end * stage.tie_end
            time_tie = stage.time_by_end - start_end * stage.tie_time
        section.per_pivot = 1 / time_pivot
        section.tie_end = time_tie * section.per_pivot
        carried += time_tie * section.tie_end


cdef inline void eliminate(System* system, double gap, bint corrects) noexcept nogil:
    """Carries the right-hand side forward through the factors.

    The predictor aims slack × price at 0; the corrector at `gap`, less the product of the predictor's steps.
    """
    cdef Py_ssize_t index, part
    cdef int row
    cdef Stage* stage
    cdef Section* section
    cdef double[ROWS] pull
    cdef double on_start, on_end, on_cost, carried = 0, on_time
    for part in range(system.section_count):
        section = &system.sections[part]
        section.aim = gap * section.weight - section.slack_step * section.price_step if corrects else 0
        on_time = section.allowed_s - section.taken_s - section.aim / section.price
        for index in range(section.first, section.stop):
            stage = &system.stages[index]
            for row in range(ROWS):
                pull[row] = aim_of(stage, row, gap, corrects) - stage.price[row] * stage.excess[row]
                pull[row] *= stage.per_slack[row]
            on_start = section.price * stage.smoothing * stage.rise
            on_end = pull[ABOVE_CRAWL] - pull[BELOW_LIMIT] - on_start - HASTE_COST / 2
            on_start -= HASTE_COST / 2
            on_cost = pull[REGEN_COST] + pull[TRACTION_COST] + pull[BRAKING_COST] - 1
            for row in range(BELOW_LIMIT):
                on_start += pull[row] * stage.by_start[row]
                on_end += pull[row] * stage.by_end[row]
            stage.cost_free = on_cost * stage.per_cost_weight
            stage.right_side = carried + stage.length_m * (on_start - on_cost * stage.cost_by_start)
            carried = stage.length_m * (on_end - on_cost * stage.cost_by_end)
            carried -= stage.tie_end * stage.right_side
            on_time -= stage.tie_time * stage.right_side
        section.right_side = on_time
        carried += section.tie_end * on_time


cdef inline double aim_of(const Stage* stage, int row, double gap, bint corrects) noexcept nogil:
    return gap - stage.slack_step[row] * stage.price_step[row] if corrects else -0.0


cdef inline (double, double) find_steps(System* system, double gap, bint corrects) noexcept nogil:
    """Sets every step. Returns the largest share of itself that a slack, and that a price, would lose."""
    cdef Py_ssize_t index, part
    cdef int row
    cdef Stage* stage
    cdef Section* section
    cdef double[ROWS] steps
    cdef double end_step = 0, start_step, price, step, slack_loss = 0, price_loss = 0
    eliminate(system, gap, corrects)
    for part in range(system.section_count - 1, -1, -1):
        section = &system.sections[part]
        price = section.tie_end * end_step - section.right_side * section.per_pivot
        section.price_step = price - section.price
        section.slack_step = (section.aim - price * section.slack) / section.price
        slack_loss = max(slack_loss, -section.slack_step / section.slack)
        price_loss = max(price_loss, -section.price_step / section.price)
        for index in range(section.stop - 1, section.first - 1, -1):
            stage = &system.stages[index]
            start_step = stage.right_side * stage.per_pivot - stage.tie_time * price
            start_step -= stage.tie_end * end_step
            stage.end_step = end_step
            stage.cost_step = stage.cost_free - stage.cost_by_start * start_step
            stage.cost_step -= stage.cost_by_end * end_step
            steps[BELOW_LIMIT], steps[ABOVE_CRAWL] = -end_step, end_step
            for row in range(BELOW_LIMIT):
                steps[row] = stage.by_start[row] * start_step + stage.by_end[row] * end_step
                if row < BELOW_PULL:
                    steps[row] += stage.cost_step
            for row in range(ROWS):
                step = steps[row] + stage.excess[row]
                stage.price_step[row] = (
                    aim_of(stage, row, gap, corrects) - stage.price[row] * step
                ) * stage.per_slack[row] - stage.price[row]
                stage.slack_step[row] = step
                slack_loss = max(slack_loss, -step * stage.per_slack[row])
                if -stage.price_step[row] > price_loss * stage.price[row]:
                    price_loss = -stage.price_step[row] / stage.price[row]
            end_step = start_step
    return slack_loss, price_loss
