# How continuous variables move between events.
#
# Each has a course (csrc/course.h), which is set in a settled state and holds until something that it reads changes.
# A variable with a stepwise derivative goes in a straight line. The others form systems, each of which takes one step
# ahead and sets an alarm for its end, so an event elsewhere in the net costs them nothing.

cpdef enum:
    STEPS_IN_A_SPELL = 100_000  # progress is judged over this many


cdef inline moca_course* course_at(Engine* self, int32_t register) noexcept nogil:
    return <moca_course*>(self.registers + register)


cdef inline bint are_at_rest(Engine* self, int32_t first, int32_t end) noexcept nogil:
    """For a range of `courses` that are straight."""
    cdef int32_t i
    for i in range(first, end):
        if course_at(self, self.net.courses[i]).terms[0] != 0:
            return False
    return True


cdef bint steer(Engine* self, const Action* at) noexcept nogil:
    """Tells whether the slope is new."""
    cdef moca_course* course = course_at(self, at.a)
    cdef double slope = 0 if self.progress.frozen else evaluate(self, at.c, at.b)
    if slope == course.terms[0] or not is_finite(self, at, slope):
        return False
    moca_course_steer(course, self.now, slope)
    return True


cdef void integrate(Engine* self, int32_t index) noexcept nogil:
    cdef const System* row = &self.net.systems[index]
    cdef Stride* stride = &self.strides[index]
    cdef bint is_autonomous = row.can_rest and are_at_rest(self, row.end, row.end_lines)
    cdef moca_tolerance tolerance = tolerance_now(self, row.capped and not is_autonomous)
    cdef moca_system system
    cdef moca_step_outcome outcome
    cdef int32_t i
    system.code, system.registers, system.scratch = self.net.code + row.code, self.registers, self.stages
    system.values, system.slopes = self.registers + row.values, self.registers + row.slopes
    system.courses, system.count, system.culprit = self.net.courses + row.first, row.end - row.first, 0
    if self.progress.frozen:
        for i in range(row.first, row.end):
            moca_course_steer(course_at(self, self.net.courses[i]), self.now, 0)
        return
    if row.is_driven and goes_straight(self, row):
        moca_queue_set(&self.queue, row.slot, INFINITY)
        return
    if stride.length == 0:
        stride.length = self.net.span / 100
    if row.guide_code != NONE:
        tolerance.longest = guided_length(self, row.guide_code, row.guide, min(stride.length, tolerance.longest))
    cdef bint ran_out = course_at(self, system.courses[0]).until <= self.instant_end
    outcome = moca_system_step(&system, &tolerance, self.now, &stride.length)
    if outcome == MOCA_STEP_UNDEFINED and system.failed != NULL:
        fail(self, FAILED_INSTRUCTION, <int32_t>(system.failed - self.net.code), self.registers[system.failed.a])
    elif outcome == MOCA_STEP_UNDEFINED:
        fail(self, SLOPE_NOT_FINITE, system.courses[system.culprit], 0)
    elif outcome == MOCA_STEP_VANISHED or (ran_out and is_crawling(self, stride, system.stiff)):
        fail(self, STEP_VANISHED, system.courses[system.culprit], stride.length)
    moca_queue_set(&self.queue, row.slot, course_at(self, system.courses[0]).until)


cdef bint goes_straight(Engine* self, const System* row) noexcept nogil:
    """Steers a lone variable if its derivative is constant on its present branches, as a tank's is between ramps."""
    cdef moca_signal signal = moca_signal(self.net.code + row.code, self.registers, row.slopes)
    if moca_trend_at(&signal, self.trends, self.now) != MOCA_TREND_KNOWN or self.trends[row.slopes].slope != 0:
        return False
    moca_course_steer(course_at(self, self.net.courses[row.first]), self.now, self.registers[row.slopes])
    return True


cdef inline moca_tolerance tolerance_now(Engine* self, bint capped) noexcept nogil:
    """A long step could pass over a brief pulse unseen, so what may hold one is `capped`."""
    cdef double longest = self.net.longest_step, shortest = 4e-15 * self.now + 1e-20 * self.net.span
    if longest == INFINITY:
        longest = max(self.net.span, self.now) * (0.01 if capped else 1)
    return moca_tolerance(self.net.relative, self.net.absolute, shortest, longest, 1e-7 * self.net.span)


cdef double guided_length(Engine* self, int32_t code, int32_t result, double length) noexcept nogil:
    """Shortens a step until its guide (moca/compiler/guides.py) changes little, so that it spans no pulse."""
    cdef moca_signal guide = moca_signal(self.net.code + code, self.registers, result)
    cdef double first = moca_signal_at(&guide, self.now)
    cdef int32_t quarters = 4
    while quarters and length > 1e-9 * self.now + 1e-12 * self.net.span:
        if fabs(moca_signal_at(&guide, self.now + length * quarters / 4) - first) > 2:
            length, quarters = length / 2, 4
        else:
            quarters -= 1
    self.registers[<int>TIME_REGISTER] = self.now
    return length


cdef bint is_crawling(Engine* self, Stride* stride, bint stiff) noexcept nogil:
    """Counts a step, and tells whether a history would take too many at this rate: 5e6 stiff ones, or 1e9 of any kind."""
    cdef double covered = self.now - stride.since, needed
    self.alarms += 8  # about what a step costs
    if self.now > 1e30 * self.net.span:
        fail(self, OUT_OF_FIRINGS, NONE, 0)  # only an `mttf` that is never met goes this far
    stride.steps += 1
    stride.stiff_steps += stiff
    if stride.steps < STEPS_IN_A_SPELL:
        return False
    needed = self.net.span / (50 if 2 * stride.stiff_steps > stride.steps else 10_000)
    stride.since, stride.steps, stride.stiff_steps = self.now, 0, 0
    return covered < min(needed, self.net.longest_step * STEPS_IN_A_SPELL / 4)


cdef void freeze_motion(Engine* self) noexcept nogil:
    """After `stop when`, whatever varies keeps its value."""
    cdef int32_t node
    for node in range(self.net.first_motion_node, self.net.node_count):
        moca_bitset_add(&self.stale_nodes, node)
    update(self, ALL_NODES)
