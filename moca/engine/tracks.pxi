# Tracks: expressions that vary between events, and what is read off them.
#
# In each settled state in which something that a track reads has changed, its curve (csrc/curve.h) is made again from
# that moment on. Its alarm is set for the first thing that the curve brings: a threshold, the end of a delay that runs
# at its pace, or else the end of its window.

cpdef enum:
    MAX_HASTY_CROSSINGS = 10_000  # of one track in a row, each in next to no time
    HASTE_CHECK = 601  # crossings between checks of that; a prime, so that they fall on each part of a cycle


cdef inline moca_signal signal_of(Engine* self, const Track* track) noexcept nogil:
    cdef moca_signal signal = moca_signal(NULL, self.registers, track.result)
    if track.code != NONE:
        signal.code = self.net.code + track.code
    return signal


cdef inline double value_of(Engine* self, const Track* track) noexcept nogil:
    cdef double value
    if track.course != NONE:
        value = moca_course_at(course_at(self, track.course), self.now)
    else:
        value = evaluate(self, track.code, track.result)
    if rarely(not fabs(value) <= DBL_MAX):
        fail(self, TRACK_NOT_FINITE, <int32_t>(track - self.net.tracks), value)
    return value


cdef void aim(Engine* self, int32_t index) noexcept nogil:
    cdef const Track* track = &self.net.tracks[index]
    cdef TrackState* state = &self.tracks[index]
    cdef double alarm
    if track.role == THRESHOLDS:
        alarm = aim_at_threshold(self, track, state)
    elif track.role == PACE_OF_CLOCKS:
        alarm = aim_at_delay(self, track, state)
    elif track.role == METERED:
        alarm = aim_for_meter(self, track, state)
    else:
        alarm = aim_for_probe(self, track, state)
    self.registers[<int>TIME_REGISTER] = self.now
    moca_queue_set(&self.queue, track.slot, alarm if self.fault == NO_FAULT else INFINITY)


cdef void arrive(Engine* self, int32_t index) noexcept nogil:
    """The track's alarm rings."""
    cdef const Track* track = &self.net.tracks[index]
    cdef TrackState* state = &self.tracks[index]
    if state.due > self.instant_end:
        return
    if track.role == THRESHOLDS:
        cross_threshold(self, track, state)
    else:
        end_delays(self, track, state)
    state.due = INFINITY


cdef double draw_curve(Engine* self, const Track* track, TrackState* state, double value) noexcept nogil:
    """Makes the curve from now on. Returns the end of its window, or infinity where a system's own alarm covers that."""
    cdef moca_curve* curve = &state.curve
    if self.progress.frozen or (track.can_rest and are_at_rest(self, track.first_source, track.end_source)):
        moca_curve_line(curve, self.now, value, 0)
        return INFINITY
    if track.straight:
        moca_curve_line(curve, self.now, value, evaluate(self, track.slope_code, track.slope))
        if rarely(not fabs(curve.terms[1]) <= DBL_MAX):
            fail(self, TRACK_NOT_FINITE, <int32_t>(track - self.net.tracks), value)
        return INFINITY

    cdef moca_signal signal = signal_of(self, track)
    cdef moca_tolerance tolerance = tolerance_now(self, track.capped)
    cdef Stride* stride = &state.stride
    cdef double limit = INFINITY, end, excess, width
    cdef int32_t i
    cdef moca_trend_outcome trend = moca_trend_at(&signal, self.trends, self.now)
    if trend == MOCA_TREND_KNOWN and draw_line(self, track, state, value):
        return INFINITY
    for i in range(track.first_source, track.end_source):
        limit = min(limit, course_at(self, self.net.courses[i]).until)
    if stride.length == 0:
        stride.length = self.net.span / 100
    if track.guide_code != NONE:
        stride.length = guided_length(self, track.guide_code, track.guide, min(stride.length, tolerance.longest))
    while True:
        width = max(min(stride.length, tolerance.longest), tolerance.shortest)
        end = limit if self.now + 1.25 * width >= limit else self.now + width
        moca_curve_fit(curve, &signal, self.now, end)
        if trend == MOCA_TREND_SINGULAR and is_for_area(self, track):
            moca_curve_forget_start(curve)
            value = moca_curve_at(curve, self.now) if curve.error < INFINITY else value
        excess = excess_error(self, track, state, &tolerance, value)
        if excess <= 1 or width <= tolerance.shortest:
            break
        stride.length = min(width, curve.width) * fmax(0.8 * pow(excess, -0.1), 0.2)
    if curve.error == INFINITY:
        moca_curve_line(curve, self.now, value, 0)  # it stops being a number just ahead, unless an event comes first
    elif width > 1e6 * tolerance.shortest:
        if curve.size > 1000 * curve.error:  # or else it is rounding
            state.largest = max(state.largest, curve.size)
    elif width < 100 * tolerance.shortest and fabs(value) > 1000 * state.largest > 0:
        fail(self, TRACK_NOT_FINITE, <int32_t>(track - self.net.tracks), value)  # a pole, which no sample need hit
    if end == limit and width > limit - self.now:
        return INFINITY
    stride.length = width * (4 if excess < 1e-7 else max(0.8 * pow(excess, -0.1), 1))
    if end < limit and is_crawling(self, stride, False):
        fail(self, WINDOW_VANISHED, <int32_t>(track - self.net.tracks), width)
    return end


cdef inline bint draw_line(Engine* self, const Track* track, TrackState* state, double value) noexcept nogil:
    """Tells whether the trend that was just found is straight. Only an area can ignore a jump at its first instant."""
    cdef moca_trend trend = self.trends[track.result]
    cdef double start = self.registers[track.result]
    if not fabs(trend.slope) + fabs(start) <= DBL_MAX:
        return False
    if is_for_area(self, track):
        value = start
    elif fabs(start - value) > 8 * DBL_EPSILON * fabs(value):
        return False
    moca_curve_line(&state.curve, self.now, value, trend.slope)
    if fabs(value) > 1000 * trend.noise > 0:
        state.largest = max(state.largest, fabs(value))
    return True


cdef inline bint is_for_area(Engine* self, const Track* track) noexcept nogil:
    return track.role == METERED or (track.role == MEASURED and self.net.probes[track.first].gauge == AREA)


cdef double excess_error(
    Engine* self, const Track* track, TrackState* state, const moca_tolerance* tolerance, double value
) noexcept nogil:
    """The error of a new curve, as a share of what it is allowed."""
    cdef const moca_curve* curve = &state.curve
    cdef double allowed, error = curve.error, growth = curve.size / (MOCA_MAX_GROWTH * (1 + fabs(value)))
    if curve.error == INFINITY:
        return INFINITY
    allowed = min(tolerance.absolute, tolerance.relative * max(state.largest, curve.size))
    allowed += tolerance.relative * curve.size + DBL_MIN
    if error > allowed / 16:  # enough to keep the next window from growing
        # No window is short enough to be rid of the rounding of the time, or of terms that cancel each other.
        error -= 4 * DBL_EPSILON * (curve.size - fabs(value)) / curve.width * self.now
        if error > allowed / 16 and moca_curve_is_rough(curve):
            error -= 4 * rounding_of(self, track, curve)
    return fmax(error / allowed, (growth * growth) * (growth * growth))


cdef double rounding_of(Engine* self, const Track* track, const moca_curve* curve) noexcept nogil:
    """Taken late in a new window, as terms may start from 0, and at two times, as one may be next to a pole."""
    cdef moca_signal signal = signal_of(self, track)
    cdef double noise = moca_noise_at(&signal, self.trends, self.now + 0.87 * curve.width)
    return min(noise, moca_noise_at(&signal, self.trends, self.now + 0.97 * curve.width))


cdef inline bint is_only_rounding(Engine* self, const Track* track, const moca_curve* curve, double value) noexcept nogil:
    """Whether a new curve moves by no more than that. Its crossings would be countless, and mean nothing."""
    cdef double reach = curve.size - fabs(value)
    return curve.width > 0 and 0 < reach <= 1000 * curve.error and reach <= 4 * rounding_of(self, track, curve)


# Thresholds. A comparison has the value that the present numbers give it, so all that the engine must do is to stop at
# a point where that value has changed.

cdef void compare(Engine* self, int32_t index) noexcept nogil:
    """Places a track among its thresholds, and notes the nearest values at which one of them changes."""
    cdef const Track* track = &self.net.tracks[index]
    cdef const Threshold* threshold
    cdef double value = value_of(self, track), highest_passed = -INFINITY, above = INFINITY, edge, result
    cdef int32_t i
    for i in range(track.first, track.end):
        threshold = &self.net.thresholds[i]
        if threshold.kind == WHOLE_PART:
            result = floor(value)
            highest_passed, above = max(highest_passed, result), min(above, max(result + 1, moca_next_up(result)))
        else:
            edge = self.registers[threshold.level]
            edge = moca_next_up(edge) if threshold.kind == MORE_THAN else edge
            result = value >= edge
            highest_passed = max(highest_passed, edge if value >= edge else -INFINITY)
            above = min(above, INFINITY if value >= edge else edge)
        if result != self.registers[threshold.result]:
            self.registers[threshold.result] = result
            moca_bitset_add(&self.stale_nodes, threshold.node)
    self.tracks[index].below, self.tracks[index].above = -moca_next_up(-highest_passed) + 0.0, above
    self.tracks[index].compared, self.tracks[index].is_fresh = value, True
    moca_bitset_add(&self.stale_nodes, track.node)


cdef inline double aim_at_threshold(Engine* self, const Track* track, TrackState* state) noexcept nogil:
    cdef double value, slope, end
    cdef moca_signal signal
    state.due = INFINITY
    if self.progress.frozen:
        return INFINITY
    value = state.compared if state.is_fresh and track.course == NONE else value_of(self, track)
    state.is_fresh = False
    if rarely(not state.below < value < state.above):
        state.due, state.edge = self.now, value
    elif track.course != NONE and track.straight:
        slope = course_at(self, track.course).terms[0]
        if slope != 0:
            state.edge = state.above if slope > 0 else state.below
            # Leaving the level on which it stands takes no time.
            state.due = self.now + (0 if moca_next_up(min(value, state.edge)) == max(value, state.edge) else (state.edge - value) / slope)
    elif track.course == NONE or not moca_course_stays(course_at(self, track.course), state.below, state.above):
        end, signal = draw_curve(self, track, state, value), signal_of(self, track)
        if is_only_rounding(self, track, &state.curve, value):
            state.hasty = 0  # it may change sides at each window, but time passes
        elif self.fault == NO_FAULT:
            state.due = moca_curve_leaves(&state.curve, &signal, state.below, state.above)
        if state.due < INFINITY:
            state.edge = state.below if moca_signal_at(&signal, state.due) <= state.below else state.above
        return min(state.due, end)
    return state.due


cdef inline void cross_threshold(Engine* self, const Track* track, TrackState* state) noexcept nogil:
    cdef moca_course* course
    state.hasty += 1
    if rarely(state.hasty % HASTE_CHECK == 0) and not is_hasty(self, track, state):
        state.hasty = 0
    if track.course != NONE:
        # A lone variable is put right on its level, so a tank that stops there is neither short nor over.
        course = course_at(self, track.course)
        course.value, course.since = state.edge, self.now
        if track.mover != NONE:
            moca_bitset_add(&self.stale_nodes, track.mover)
    elif state.due > self.now:
        # Another event began this instant a hair earlier.
        self.now_error -= state.due - self.now
        self.now = self.registers[<int>TIME_REGISTER] = state.due
    state.crossed = self.now
    if rarely(state.hasty > MAX_HASTY_CROSSINGS):
        fail(self, ENDLESS_SWITCHING, <int32_t>(track - self.net.tracks), state.edge)


cdef bint is_hasty(Engine* self, const Track* track, const TrackState* state) noexcept nogil:
    """Whether the time, or else the track, has moved by little more than rounding since the last crossing."""
    cdef moca_signal signal = signal_of(self, track)
    cdef double elapsed = self.now - state.crossed
    cdef double midway = moca_signal_at(&signal, self.now - elapsed / 2), value = moca_signal_at(&signal, self.now)
    if elapsed <= 4 * SAME_INSTANT * (self.now + 1e-3 * self.net.span):
        return True
    return fabs(midway - value) <= 64 * (DBL_EPSILON * fabs(value) + moca_noise_at(&signal, self.trends, self.now))


# Paces. A delay whose speed varies is measured in work, the integral of the track. An exponential transition whose rate
# varies is one of these, with a unit exponential delay. Those that share a track wait in a queue of its own.

cdef inline moca_queue queue_of(Engine* self, const Track* track) noexcept nogil:
    return moca_queue(self.pace_dues + 2 * track.first, self.pace_slots + 2 * track.first, track.end - track.first)


cdef inline double work_by(const TrackState* state, double time) noexcept nogil:
    return max(state.work + moca_curve_area(&state.curve, time), 0) + 0.0


cdef void set_work_left(Engine* self, const Transition* transition, double work) noexcept nogil:
    """Infinity takes the transition out of its track's queue."""
    cdef const Track* track = &self.net.tracks[transition.track]
    cdef moca_queue queue = queue_of(self, track)
    if work < INFINITY:
        work += work_by(&self.tracks[transition.track], self.now)
    moca_queue_set(&queue, transition.track_slot, work)
    moca_bitset_add(&self.stale_nodes, track.node)


cdef double work_left(Engine* self, const Transition* transition) noexcept nogil:
    cdef moca_queue queue = queue_of(self, &self.net.tracks[transition.track])
    return max(moca_queue_due(&queue, transition.track_slot) - work_by(&self.tracks[transition.track], self.now), 0)


cdef double aim_at_delay(Engine* self, const Track* track, TrackState* state) noexcept nogil:
    cdef moca_queue queue = queue_of(self, track)
    cdef moca_signal signal = signal_of(self, track)
    cdef double value, end, negative = -1000 * self.net.absolute - DBL_MIN  # what is nearer to 0 may be noise
    state.due = INFINITY
    if moca_queue_earliest(&queue) == INFINITY or self.progress.frozen:
        state.work = 0
        moca_curve_line(&state.curve, self.now, 0, 0)
        return INFINITY
    state.work, value = work_by(state, self.now), value_of(self, track)
    if value <= negative:
        fail(self, NEGATIVE_PACE, self.net.paced[track.first + moca_queue_winner(&queue)], value)
    end = draw_curve(self, track, state, value)
    if self.fault != NO_FAULT:
        return INFINITY
    end = min(end, moca_curve_leaves(&state.curve, &signal, negative, INFINITY))
    state.due = moca_curve_fills(&state.curve, moca_queue_earliest(&queue) - state.work, end)
    return min(state.due, end)


cdef void end_delays(Engine* self, const Track* track, TrackState* state) noexcept nogil:
    cdef moca_queue queue = queue_of(self, track)
    cdef double done = moca_queue_earliest(&queue) * (1 + SAME_INSTANT)
    cdef int32_t transition
    while moca_queue_earliest(&queue) <= min(done, DBL_MAX):
        transition = self.net.paced[track.first + moca_queue_winner(&queue)]
        moca_queue_set(&queue, moca_queue_winner(&queue), INFINITY)
        enter_pool(self, transition, self.net.transitions[transition].pool)


# Probes of an area or of an extreme.

cdef double aim_for_probe(Engine* self, const Track* track, TrackState* state) noexcept nogil:
    cdef Accumulator* accumulator = &self.accumulators[track.first]
    cdef double value = value_of(self, track), before = moca_curve_at(&state.curve, self.now)
    cdef double drift = fabs(before - moca_curve_at(&state.curve, self.now * (1 - 2 * SAME_INSTANT)))
    if state.followed:
        # Unless it has jumped, the true value is a better end than the curve's.
        drift += 4 * state.curve.error + 64 * DBL_EPSILON * (fabs(state.curve.terms[0]) + fabs(before))
        sweep(self, track, state, self.now, value if fabs(value - before) <= drift else before)
    state.followed, state.due, state.work = True, INFINITY, 0
    sweep_to_value(self, track.first, value)
    accumulator.since = state.crossed = self.now
    return draw_curve(self, track, state, value)


cdef void sweep(Engine* self, const Track* track, TrackState* state, double time, double value) noexcept nogil:
    """Shows the probe the curve from where it last saw it up to a time, at which it has this value."""
    cdef Accumulator* accumulator = &self.accumulators[track.first]
    cdef int32_t gauge = self.net.probes[track.first].gauge
    cdef double area, sign = -1 if gauge == LOWEST else 1
    if gauge == AREA:
        area = moca_curve_area(&state.curve, time)
        accumulator.total += area - state.work
        state.work = area
    sweep_to_value(self, track.first, value)
    if gauge != AREA:
        accumulator.total = sign * moca_curve_peak(&state.curve, sign, state.crossed, time, sign * accumulator.total)
    accumulator.since = state.crossed = time


cdef inline void sweep_to_value(Engine* self, int32_t probe, double value) noexcept nogil:
    cdef Accumulator* accumulator = &self.accumulators[probe]
    accumulator.value = value
    if self.net.probes[probe].gauge == LOWEST:
        accumulator.total = min(accumulator.total, value)
    elif self.net.probes[probe].gauge == HIGHEST:
        accumulator.total = max(accumulator.total, value)


cdef void sweep_for_observation(Engine* self, int32_t index, double time) noexcept nogil:
    cdef TrackState* state = &self.tracks[index]
    if time > state.crossed:  # at its start, the probe has the true value, and the curve a rounded one
        sweep(self, &self.net.tracks[index], state, time, moca_curve_at(&state.curve, time))
