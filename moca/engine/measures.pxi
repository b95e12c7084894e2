# Probes accumulate only when their value changes; observations read them.

cdef void clear_probes(Engine* self) noexcept nogil:
    cdef const Probe* probe
    cdef Accumulator* state
    cdef int32_t i
    for i in range(self.net.probe_count):
        probe, state = &self.net.probes[i], &self.accumulators[i]
        self.progress.unlatched += probe.gauge != STOP
        self.progress.awaited += probe.awaited
        if probe.gauge == FIRST:
            state.total = NAN
        elif probe.gauge == RISES:
            state.value = 1  # so that what holds from the start has not risen
        elif probe.gauge == LOWEST or probe.gauge == HIGHEST:
            state.value, state.total = NAN, INFINITY if probe.gauge == LOWEST else -INFINITY
        elif probe.gauge == LEVELS:
            state.value = NAN


cdef inline void accumulate(Engine* self, int32_t index, double value) noexcept nogil:
    """The probe's value has changed."""
    cdef const Probe* probe = &self.net.probes[index]
    cdef Accumulator* state = &self.accumulators[index]
    if probe.gauge == AREA:
        state.total += state.value * (self.now - state.since)
    elif state.periodic and self.last_fired == NONE and self.now <= state.start * (1 + 4 * SAME_INSTANT) + DBL_MIN:
        # An equality on `time` held at the end of the last period, and at no time in this one.
        state.total = opening_total(probe, value, state.start)
    elif probe.gauge == FIRST:
        if value != 0 and isnan(state.total):
            state.total = self.now
            self.progress.awaited -= probe.awaited
            self.progress.unlatched -= probe.latches
            self.progress.frozen |= self.progress.unlatched == 0
    elif probe.gauge == RISES:
        state.total += value
    elif probe.gauge == LOWEST:
        state.total = min(state.total, value)
    elif probe.gauge == HIGHEST:
        state.total = max(state.total, value)
    elif probe.gauge == STOP:
        self.progress.frozen |= value != 0
    elif not state.closed:
        change_level(self, index, value)
    state.value, state.since = value, self.now


cdef inline void add_area(Accumulator* state, double value, double now) noexcept nogil:
    """As `accumulate` for an area, but with no branch on whether the value has changed."""
    cdef double until = moca_if_at_least(0, fabs(value - state.value), state.since, now)
    state.total += state.value * (until - state.since)
    state.value, state.since = value, until


cdef inline double* sojourns_of(Engine* self, int32_t index) noexcept nogil:
    return self.sojourns + self.net.probes[index].first * MOCA_MAX_LEVELS


cdef void change_level(Engine* self, int32_t index, double value) noexcept nogil:
    cdef Accumulator* state = &self.accumulators[index]
    sojourns_of(self, index)[state.column] += self.now - state.since
    state.column = moca_levels_column(&self.levels[self.net.probes[index].first], value)
    if state.column == NONE:
        state.column = 0
        fail(self, TOO_MANY_LEVELS, index, 0)


cdef struct Output:
    # Where one history's observations go.
    double* samples
    double* sojourns  # a row of `level_columns` for each observation of levels
    int32_t level_columns


cdef void observe(Engine* self, const Observation* observation, Output* output) noexcept nogil:
    if observation.probe == NONE:
        return
    cdef const Probe* probe = &self.net.probes[observation.probe]
    cdef Accumulator* state = &self.accumulators[observation.probe]
    if probe.track != NONE:
        sweep_for_observation(self, probe.track, observation.time)
    cdef double time = observation.time, total = state.total
    cdef double held = 0 if time <= state.since * (1 + SAME_INSTANT) else time - state.since
    cdef double counted = 0
    cdef int32_t i

    if probe.gauge == LEVELS:
        observe_levels(self, observation, held, output)
        return
    if probe.gauge == METERS:
        write_sample(self, observation, observe_meters(self, observation), output)
        return
    if probe.gauge == AREA:
        total += state.value * held
    elif probe.gauge == FIRINGS:
        for i in range(probe.first, probe.end):
            counted += self.counters[self.net.counted[i]]
        total = counted - state.total
    elif probe.gauge == VALUE:
        self.registers[<int>TIME_REGISTER] = time
        total = evaluate(self, probe.code, probe.result)

    if observation.reading == AVERAGE:
        # A value that never changed is its own average, to the last bit, even over no time at all.
        total = state.value if state.since <= state.start else total / (time - state.start)
    elif observation.reading == HAPPENED:
        total = not isnan(total)
    write_sample(self, observation, total, output)

    if observation.restart:
        state.start = state.since = time
        state.total = counted if probe.gauge == FIRINGS else opening_total(probe, state.value, time)
        state.periodic = probe.gauge != RISES


cdef inline void write_sample(Engine* self, const Observation* observation, double value, Output* output) noexcept nogil:
    if not isfinite(value) and self.net.probes[observation.probe].gauge != FIRST:
        fail(self, PROBE_NOT_FINITE, observation.probe, value)
    if observation.cell != NONE:
        output.samples[observation.cell] = value


cdef double opening_total(const Probe* probe, double value, double time) noexcept nogil:
    """What a probe holds at the start of a period."""
    if probe.gauge == FIRST:
        return time if value != 0 else NAN
    return value if probe.gauge == LOWEST or probe.gauge == HIGHEST else 0


cdef void observe_levels(Engine* self, const Observation* observation, double held, Output* output) noexcept nogil:
    cdef Accumulator* state = &self.accumulators[observation.probe]
    cdef double* sojourns = sojourns_of(self, observation.probe)
    cdef int32_t count = self.levels[self.net.probes[observation.probe].first].count
    cdef double* row
    if count > output.level_columns:
        fail(self, OUT_OF_COLUMNS, observation.probe, 0)
    elif observation.cell != NONE:
        row = output.sojourns + <size_t>observation.cell * output.level_columns
        memcpy(row, sojourns, count * sizeof(double))
        row[state.column] += held
    if observation.restart:
        memset(sojourns, 0, count * sizeof(double))
        state.since = observation.time
    state.closed = observation.last
