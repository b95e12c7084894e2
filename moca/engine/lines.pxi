# Lines: continuous variables that shortcuts can carry along.
#
# A line has a stepwise derivative, and transitions see it only through thresholds with constant levels. So the band
# between two levels in which it lies is all that a state needs to say of it. Its course and its track stay up to date
# while the rest of the engine lags, and are moved by the engine's own routines. Line i has track i, if there is one.

cdef struct ParkedLine:
    moca_course course
    double due, edge


cdef void note_legs(Engine* self, Leg* legs) noexcept nogil:
    cdef const Line* line
    cdef int32_t i
    for i in range(self.net.line_count):
        line = &self.net.lines[i]
        # The course has no slope once a history is frozen, but the next to come here may not be.
        legs[i].slope = evaluate(self, line.slope_code, line.slope)
        if not isfinite(legs[i].slope):
            fail(self, SLOPE_NOT_FINITE, line.course, 0)
        if i < self.net.track_count:
            legs[i].below, legs[i].above = self.tracks[i].below, self.tracks[i].above


cdef inline size_t first_crossing(Engine* self, double* first, double* second) noexcept nogil:
    """Gives the times of the first two crossings, and returns the line of the first."""
    cdef size_t line = 0, i
    cdef double due
    first[0] = second[0] = INFINITY
    for i in range(<size_t>self.net.track_count):
        due = self.tracks[i].due
        second[0] = min(second[0], max(first[0], due))
        line = i if due < first[0] else line
        first[0] = min(first[0], due)
    return line


cdef inline const Shortcut* crossing_of(Engine* self, const Leg* legs, size_t line) noexcept nogil:
    """NULL if rounding has taken the line past a level, so that it is not leaving its band at the edge ahead."""
    cdef const Leg* leg = &legs[line]
    cdef double edge = self.tracks[line].edge
    return &leg.crossing if (edge == leg.above) & (leg.slope > 0) | (edge == leg.below) & (leg.slope < 0) else NULL


cdef inline void follow_legs(Engine* self, const Leg* legs) noexcept nogil:
    """What the nodes of motion do in a new settled state."""
    cdef moca_course* course
    cdef TrackState* state
    cdef double slope
    cdef bint turns
    cdef int32_t i
    for i in range(self.net.line_count):
        course, slope = course_at(self, self.net.lines[i].course), 0 if self.progress.frozen else legs[i].slope
        turns = slope != course.terms[0]
        if turns:
            moca_course_steer(course, self.now, slope)
        if i < self.net.track_count:
            state = &self.tracks[i]
            if turns or state.due <= self.now:
                state.below, state.above = legs[i].below, legs[i].above
                aim_at_threshold(self, &self.net.tracks[i], state)


cdef void park_lines(Engine* self, ParkedLine* parked) noexcept nogil:
    """Puts each line at rest at the bottom of its band, so that the registers are those of the state alone."""
    cdef moca_course* course
    cdef int32_t i
    for i in range(self.net.line_count):
        course = course_at(self, self.net.lines[i].course)
        parked[i].course = course[0]
        course.value = course.since = course.terms[0] = 0
        if i < self.net.track_count:
            parked[i].due, parked[i].edge = self.tracks[i].due, self.tracks[i].edge
            course.value = moca_next_up(self.tracks[i].below) + 0.0


cdef void unpark_lines(Engine* self, const ParkedLine* parked) noexcept nogil:
    cdef int32_t i
    for i in range(self.net.line_count):
        course_at(self, self.net.lines[i].course)[0] = parked[i].course
        if i < self.net.track_count:
            self.tracks[i].due, self.tracks[i].edge = parked[i].due, parked[i].edge
            moca_queue_set(&self.queue, self.net.tracks[i].slot, parked[i].due)
