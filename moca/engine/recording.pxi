# Histories that leave a record. They have loops of their own, so that other runs pay nothing for them.

cdef struct Logbook:
    # An event's kind is a transition's first kind plus the outcome of its firing.
    const int32_t* first_kinds  # by transition
    const uint8_t* listed  # by kind: whether it goes in the list of events
    const int32_t* failed  # the units that each kind fails, from `failed_starts`
    const int32_t* failed_starts
    const int32_t* outcome_probes
    int32_t outcome_count
    bint periodic  # whether an outcome's probe does not latch, and so must be looked at after every step
    int64_t max_events
    moca_buffer times, kinds

    # Of the present history:
    int64_t events
    int32_t unlatched  # when the outcomes were last looked at
    double* failure_times
    double* outcome_times
    int64_t* events_before


cdef inline void note_event(Engine* self, Logbook* book) noexcept nogil:
    cdef int32_t kind = book.first_kinds[self.last_fired] + self.last_outcome, i
    for i in range(book.failed_starts[kind], book.failed_starts[kind + 1]):
        book.failure_times[book.failed[i]] = min(book.failure_times[book.failed[i]], self.now)
    book.events += book.listed[kind]
    if book.listed[kind] and book.events <= book.max_events:
        append(self, &book.times, &self.now, sizeof(double))
        append(self, &book.kinds, &kind, sizeof(int32_t))


cdef void note_outcomes(Engine* self, Logbook* book) noexcept nogil:
    cdef double time
    cdef int32_t i
    book.unlatched = self.progress.unlatched
    for i in range(book.outcome_count):
        time = self.accumulators[book.outcome_probes[i]].total
        if time < book.outcome_times[i]:
            book.outcome_times[i], book.events_before[i] = time, book.events


cdef void record_history(Engine* self, Watch* watch, Logbook* book) noexcept nogil:
    cdef int64_t steps = 0, firings
    cdef bint settled
    book.events, book.unlatched = 0, NONE
    while self.fault == NO_FAULT:
        settled = settle(self)
        if book.periodic or self.progress.unlatched != book.unlatched:
            note_outcomes(self, book)
        firings = self.firings
        if self.fault != NO_FAULT or not step_on(self, watch, settled):
            break
        if self.firings != firings:
            note_event(self, book)
        steps += 1
        if steps % POLL_STEPS == 0:
            poll(self, watch)
            # An endless instant, and an endless wait for an `mttf`, are left to meet their own limits.
            if book.events > book.max_events and watch.stalled_steps == POLL_STEPS and watch.next.time < INFINITY:
                break
    check_firings(self, watch)
    if book.events > book.max_events:
        fail(self, OUT_OF_MEMORY, NONE, 0)


cdef class Recorder(Simulator):
    cdef Logbook book
    cdef double last_observed

    def __init__(self, compact, observations, Flag cancel not None, int64_t max_firings, tables, int64_t max_events):
        Simulator.__init__(self, compact, observations, cancel, max_firings)
        self.last_observed = observations["time"][observations["time"] < INFINITY].max(initial=0)
        self.book.first_kinds = <const int32_t*>self.copy_of(tables.first_kinds, np.int32)
        self.book.listed = <const uint8_t*>self.copy_of(tables.listed, np.uint8)
        self.book.failed = <const int32_t*>self.copy_of(tables.failed, np.int32)
        self.book.failed_starts = <const int32_t*>self.copy_of(tables.failed_starts, np.int32)
        self.book.outcome_probes = <const int32_t*>self.copy_of(tables.outcome_probes, np.int32)
        self.book.outcome_count = len(tables.outcome_probes)
        self.book.periodic = not compact.probes["latches"][tables.outcome_probes].all()
        self.book.max_events = max_events

    def __dealloc__(self):
        moca_buffer_free(&self.book.times)
        moca_buffer_free(&self.book.kinds)

    cdef char* copy_of(self, numbers, dtype) except NULL:
        cdef bytes content = np.asarray(numbers, dtype).tobytes()
        return <char*>memcpy(self.zeros(len(content)), <const char*>content, len(content))

    def record(
        self,
        uint64_t seed,
        uint64_t first,
        double[:, ::1] samples,
        double[:, :, ::1] sojourns,
        int64_t[::1] event_counts,
        double[::1] end_times,
        double[:, ::1] failure_times,
        double[:, ::1] outcome_times,
        int64_t[:, ::1] events_before,
    ):
        cdef Engine* engine = &self.engine
        cdef Logbook* book = &self.book
        cdef int64_t firings = 0
        cdef Py_ssize_t row
        book.times.size = book.kinds.size = 0
        self.watch.output.level_columns = <int32_t>sojourns.shape[2]
        with nogil:
            for row in range(samples.shape[0]):
                self.watch.output.samples, self.watch.output.sojourns = &samples[row, 0], &sojourns[row, 0, 0]
                book.failure_times = &failure_times[row, 0]
                book.outcome_times, book.events_before = &outcome_times[row, 0], &events_before[row, 0]
                self.begin(seed, first + row)
                if moca_is_raised(self.watch.cancel):
                    fail(engine, CANCELLED, NONE, 0)
                record_history(engine, &self.watch, book)
                if engine.fault != NO_FAULT:
                    break
                firings += engine.firings
                event_counts[row] = book.events
                end_times[row] = engine.now if engine.progress.frozen else max(engine.now, self.last_observed)
        return firings

    def events(self):
        times, kinds = self.book.times.data[: self.book.times.size], self.book.kinds.data[: self.book.kinds.size]
        return np.frombuffer(times, np.float64), np.frombuffer(kinds, np.int32)

    @property
    def has_too_many_events(self):
        return self.book.events > self.book.max_events


cdef class Replayer(Simulator):
    cdef const int32_t[::1] first_kinds, followed
    cdef const uint8_t[::1] is_formula
    cdef int32_t refresh_code
    cdef double end
    cdef int64_t intervals, next_point, steps
    cdef double last_time
    cdef double[::1] last_values
    cdef bint follows_formulas, settled
    cdef readonly bint is_over

    # Where the rows go:
    cdef double[::1] times
    cdef int32_t[::1] kinds
    cdef double[:, ::1] values
    cdef Py_ssize_t rows

    def __init__(self, compact, observations, int64_t max_firings, first_kinds, followed, is_formula, int64_t intervals):
        unwritten = observations.copy()
        unwritten["cell"] = NONE
        Simulator.__init__(self, compact, unwritten, Flag(), max_firings, shortcuts=False)
        self.watch.output.level_columns = MOCA_MAX_LEVELS
        self.first_kinds, self.followed = np.array(first_kinds, np.int32), np.array(followed, np.int32)
        self.is_formula, self.follows_formulas = np.array(is_formula, np.uint8), any(is_formula)
        self.refresh_code, self.intervals, self.last_values = compact.refresh_code, intervals, np.zeros(len(followed))

    def rewind(self, uint64_t seed, uint64_t history, double end):
        self.begin(seed, history)
        self.end, self.next_point, self.steps, self.last_time, self.is_over = end, 0, 0, -1, False

    def fill(self, double[::1] times, int32_t[::1] kinds, double[:, ::1] values):
        cdef Py_ssize_t turn
        self.times, self.kinds, self.values, self.rows = times, kinds, values, 0
        with nogil:
            for turn in range(times.shape[0] // 2):
                self.is_over = self.is_over or not self.go_on()
        return self.rows

    cdef bint go_on(self) noexcept nogil:
        """Writes a point of the grid, or the rows on either side of a step. Tells whether there is more."""
        cdef Engine* engine = &self.engine
        cdef int64_t firings = engine.firings
        cdef Py_ssize_t rows = self.rows
        cdef double time, point
        if self.last_time < 0:
            self.write_present(NONE)
            return engine.fault == NO_FAULT
        if self.settled:
            time = min(moca_queue_earliest(&engine.queue), next_exponential_time(engine, total_rate(engine)))
            point = self.end * (<double>self.next_point / self.intervals)
            if engine.progress.frozen:
                return False
            if self.next_point <= self.intervals and time > point * (1 + SAME_INSTANT):
                if point > self.last_time:
                    self.write(point, NONE, True)
                self.next_point += 1
                return True
            if time > self.last_time:
                self.write(time, NONE, True)
        if not step_on(engine, &self.watch, self.settled):
            self.rows = rows  # that step lay past the end
            return False
        self.write_present(
            NONE if engine.firings == firings else self.first_kinds[engine.last_fired] + engine.last_outcome
        )
        self.steps += 1
        if self.steps % POLL_STEPS == 0:
            poll(engine, &self.watch)
        return engine.fault == NO_FAULT

    cdef void write_present(self, int32_t kind) noexcept nogil:
        cdef Engine* engine = &self.engine
        cdef bint has_formulas = True
        self.settled = engine.fault == NO_FAULT and settle(engine)
        if self.follows_formulas and not self.settled and engine.fault == NO_FAULT:
            # No history depends on the formulas that wait for a settled state, and they may fail in any other.
            update(engine, ALL_FORMULAS)
            has_formulas, engine.fault = engine.fault == NO_FAULT, NO_FAULT
        self.write(engine.now, kind, has_formulas)

    cdef void write(self, double time, int32_t kind, bint has_formulas) noexcept nogil:
        """Adds a row, unless it follows no event and would repeat the last."""
        cdef double* registers = self.engine.registers
        cdef double* row = &self.values[self.rows, 0]
        cdef size_t size = self.followed.shape[0] * sizeof(double)
        cdef Py_ssize_t i
        registers[<int>TIME_REGISTER] = time
        if self.refresh_code != NONE and moca_evaluate(self.engine.net.code + self.refresh_code, registers) != NULL:
            has_formulas = False
        for i in range(self.followed.shape[0]):
            row[i] = registers[self.followed[i]] if has_formulas or not self.is_formula[i] else NAN
        registers[<int>TIME_REGISTER] = self.engine.now
        if kind != NONE or time > self.last_time or memcmp(row, &self.last_values[0], size) != 0:
            memcpy(&self.last_values[0], row, size)
            self.times[self.rows], self.kinds[self.rows], self.last_time = time, kind, time
            self.rows += 1
