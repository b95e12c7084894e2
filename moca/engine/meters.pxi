# Meters: the areas of products that share factors. moca/compiler/meters.py says how they hang together.
#
# A meter works on differences of its parent's total. Totals are therefore pairs of doubles, so that a small area late
# in a long history keeps its digits, and no area at all gives exactly 0.

cdef inline double between(Total start, Total end) noexcept nogil:
    return (end.high - start.high) + (end.low - start.low)


cdef inline Total tidied(Total total) noexcept nogil:
    """The same sum to the last bit, with all that fits in the high part."""
    cdef double high = total.high + total.low, taken = high - total.high
    return Total(high, (total.high - (high - taken)) + (total.low - taken))


cdef inline Total total_against(const MeterState* state, Total base) noexcept nogil:
    return Total(state.total.high, state.total.low + state.value * between(state.mark, base))


cdef Total total_by(Engine* self, int32_t index, double time) noexcept nogil:
    cdef const Meter* meter = &self.net.meters[index]
    cdef const MeterState* state = &self.meters[index]
    if meter.parent != NONE:
        return total_against(state, total_by(self, meter.parent, time))
    if meter.track == NONE:
        return Total(state.total.high, state.total.low + state.value * (time - state.mark.high))
    if state.value == 0:
        return state.total
    return Total(state.total.high, state.total.low + moca_curve_area(&self.tracks[meter.track].curve, time))


cdef inline void set_meter(Engine* self, int32_t index, double value) noexcept nogil:
    cdef MeterState* state = &self.meters[index]
    cdef int32_t parent = self.net.meters[index].parent
    cdef Total base = Total(self.now, 0) if parent == NONE else total_by(self, parent, self.now)
    state.total = tidied(total_against(state, base))
    state.value, state.since, state.mark = value, self.now, base


cdef inline void fetch_meter(Engine* self, const Action* fetch) noexcept nogil:
    moca_prefetch(self.net.actions + fetch.b)
    moca_prefetch(self.net.meters + fetch.a)
    moca_prefetch(self.meters + fetch.a)
    moca_prefetch(&self.meters[fetch.a].mark.low)
    moca_prefetch(self.net.code + fetch.c)
    moca_prefetch(self.net.code + fetch.c + 4)
    moca_prefetch(self.net.code + fetch.c + 8)


cdef double aim_for_meter(Engine* self, const Track* track, TrackState* state) noexcept nogil:
    """The meter's value tells whether its track is being followed."""
    cdef MeterState* meter = &self.meters[track.first]
    meter.total = tidied(total_by(self, track.first, self.now))
    meter.value, state.due = self.registers[track.wanted] != 0, INFINITY
    return draw_curve(self, track, state, value_of(self, track)) if meter.value else INFINITY


cdef double steady_value(Engine* self, int32_t index, double start, double time) noexcept nogil:
    """The product down to a meter, if it has been the same from `start` to `time`; else NaN."""
    cdef double value = 1
    cdef int32_t track
    while index != NONE:
        track = self.net.meters[index].track
        if (self.meters[index].since if track == NONE else time) > start:
            return NAN
        value *= self.meters[index].value
        if track != NONE and value != 0:
            value *= moca_curve_at(&self.tracks[track].curve, time)
        index = self.net.meters[index].parent
    return value


cdef double observe_meters(Engine* self, const Observation* observation) noexcept nogil:
    """The accumulator's `total` and `value` hold the two parts of the meters' total at the start of the period."""
    cdef const Probe* probe = &self.net.probes[observation.probe]
    cdef Accumulator* state = &self.accumulators[observation.probe]
    cdef double time = observation.time, steady = 0, result
    cdef Total total = Total(0, 0), part
    cdef int32_t i
    for i in range(probe.first, probe.end):
        part = total_by(self, self.net.counted[i], self.now if time <= self.instant_end else time)
        total = Total(total.high + part.high, total.low + part.low)
        steady += steady_value(self, self.net.counted[i], state.start, time)
    result = between(Total(state.total, state.value), total)
    if observation.reading == AVERAGE:
        result = result / (time - state.start) if isnan(steady) else steady
    if observation.restart:
        state.total, state.value, state.start = total.high, total.low, time
    return result
