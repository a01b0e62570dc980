# The rows of the planning problem, and the passes over them that the interior-point method makes.

# Newton's method needs the force limit to pass smoothly into the power limit, over this share of it.
cdef const double CORNER_SHARE = 0.01


cdef inline double linearise(
    Traction traction, const Cell* cell, Stage* stage, double from_ms, double to_ms, double per_from,
    double per_to,
) noexcept:
    """Sets the rows and returns the time. `per_from` and `per_to` are 1/speed, or 0 where it is given."""
    cdef double per_m = 1 / cell.length_m, pace = 2 / (from_ms + to_ms), end = to_ms * to_ms / 2
    cdef double accel = (end - from_ms * from_ms / 2) * per_m
    cdef double force = accel + traction.resistance_ms2(from_ms, to_ms) + cell.slope_ms2
    cdef double by_start = traction.quadratic + traction.linear * per_from / 2 - per_m
    cdef double by_end = traction.quadratic + traction.linear * per_to / 2 + per_m
    cdef double pace_by_start = -pace * pace * per_from / 2, pace_by_end = -pace * pace * per_to / 2
    cdef double price = traction.traction_cost, back = traction.regen_yield, most, by_pace
    most, by_pace = most_force(traction.regen_force, traction.regen_power, pace)
    by_pace *= back
    set_row(stage, REGEN_COST, stage.cost + back * most, by_pace * pace_by_start, by_pace * pace_by_end)
    set_row(stage, TRACTION_COST, stage.cost - price * force, -price * by_start, -price * by_end)
    set_row(stage, BRAKING_COST, stage.cost - back * force, -back * by_start, -back * by_end)
    most, by_pace = most_force(traction.force, traction.power, pace)
    by_start, by_end = by_pace * pace_by_start - by_start, by_pace * pace_by_end - by_end
    set_row(stage, BELOW_PULL, most - force, by_start, by_end)
    set_row(stage, WITHIN_BRAKING, accel + cell.braking_ms2, -per_m, per_m)
    stage.excess[BELOW_LIMIT] = (stage.highest - end if per_to else 1) - stage.slack[BELOW_LIMIT]
    stage.excess[ABOVE_CRAWL] = (end - stage.lowest if per_to else 1) - stage.slack[ABOVE_CRAWL]
    stage.time_by_start, stage.time_by_end = cell.length_m * pace_by_start, cell.length_m * pace_by_end
    cdef double ripple = cell.length_m * stage.smoothing
    stage.bend_start = ripple - stage.time_by_start * per_from * (pace + per_from)
    stage.bend_end = ripple - stage.time_by_end * per_to * (pace + per_to)
    stage.bend_both = -stage.time_by_start * per_to * pace - ripple
    stage.rise = accel * cell.length_m
    return cell.length_m * pace


cdef inline (double, double) most_force(double force, double power, double pace) noexcept nogil:
    """The lower of the force and power limits, and its slope by the pace. The corner is rounded."""
    cdef double excess = power * pace - force, width = CORNER_SHARE * force
    if fabs(excess) >= width:
        return (force, 0.0) if excess > 0 else (power * pace, power)
    return force - (width - excess) ** 2 / (4 * width), power * (width - excess) / (2 * width)


cdef inline void set_row(Stage* stage, int row, double value, double by_start, double by_end) noexcept nogil:
    stage.excess[row], stage.by_start[row], stage.by_end[row] = value - stage.slack[row], by_start, by_end


cdef double gap_after(const System* system, double primal, double dual) noexcept nogil:
    cdef Py_ssize_t index
    cdef int row
    cdef const Stage* stage
    cdef const Section* section
    cdef double total = 0, gap
    for index in range(system.count):
        stage, gap = &system.stages[index], 0
        for row in range(ROWS):
            gap += (stage.slack[row] + primal * stage.slack_step[row]) * (
                stage.price[row] + dual * stage.price_step[row]
            )
        total += stage.length_m * gap
    for index in range(system.section_count):
        section = &system.sections[index]
        total += (section.slack + primal * section.slack_step) * (section.price + dual * section.price_step)
    return total


cdef double advance(System* system, double primal, double dual) noexcept nogil:
    cdef Py_ssize_t index
    cdef int row
    cdef Stage* stage
    cdef Section* section
    cdef double total = 0, gap
    for index in range(system.count):
        stage, gap = &system.stages[index], 0
        stage.cost += primal * stage.cost_step
        for row in range(ROWS):
            stage.slack[row] += primal * stage.slack_step[row]
            stage.price[row] += dual * stage.price_step[row]
            stage.per_slack[row] = 1 / stage.slack[row]
            gap += stage.slack[row] * stage.price[row]
        total += stage.length_m * gap
    for index in range(system.section_count):
        section = &system.sections[index]
        section.slack += primal * section.slack_step
        section.price += dual * section.price_step
        total += section.slack * section.price
    return total
