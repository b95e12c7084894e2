# A memory of where firings lead, for nets that spend their lives in a few states.
#
# The first time that a firing leaves a settled state, the engine makes it, and the next settled state is noted if no
# random number was needed to get there. From then on that step is a look-up. It uses the same random numbers and the
# same arithmetic as the engine, so a history is the same to the bit whether or not shortcuts are taken, and each
# thread can take them for as long as they pay.

cdef enum:
    MARK_BITS = 15  # a draw is first placed by this many of its bits
    MAX_SHORTCUT_BYTES = 8 << 20  # beyond, look-ups would wait for memory longer than the engine takes
    MAX_SHORTCUT_FIELDS = 512
    MAX_SHORTCUT_PROBES = 32
    MISS_COST = 8  # in look-ups
    FIRST_CREDIT = 100_000
    MAX_CREDIT = 10_000_000


cdef struct Stay:
    # A settled state. After it come the values of the probes, then `blocks` of eight marks, then as many shortcuts.
    double rate
    int32_t state, blocks


cdef struct Shortcut:
    int32_t stay  # where the next settled state is in the table, in bytes; 0 if that is not known
    int16_t firings
    int16_t counter  # that they add one to, or NONE


cdef struct Shortcuts:
    Atlas atlas
    moca_buffer table
    moca_buffer stays  # where each state is in the table, or 0
    int32_t* cells
    bint usable
    bint samples_registers  # whether an observation needs the engine to be in the present state
    int64_t credit  # look-ups made, less what the misses have cost
    int32_t here  # the present state while the engine lags behind it, and otherwise 0


cdef bint advance_by_shortcuts(Engine* self, Watch* watch, Shortcuts* memory, int32_t steps) noexcept nogil:
    """As `advance`."""
    cdef int64_t last = self.firings + steps, before = 0
    cdef size_t missed = 0  # the shortcut that the engine is working out
    cdef uint64_t[4] drawn
    cdef int32_t cell
    while self.fault == NO_FAULT:
        if not memory.here:
            while not is_settled(self) and self.fault == NO_FAULT:
                if self.firings > last:
                    return True
                step(self, watch)
            update(self, ALL_NODES)
            if self.fault != NO_FAULT or not find_stay(self, memory):
                return advance(self, watch, steps)
            if missed and memcmp(drawn, self.random.state, sizeof(drawn)) == 0:
                note_shortcut(self, memory, <Shortcut*>(memory.table.data + missed), before)
        if self.firings >= last:
            return True
        before = self.firings
        missed = follow_shortcuts(self, watch, memory, last)
        memory.credit = min(memory.credit + self.firings - before, <int64_t>MAX_CREDIT)
        if missed == <size_t>NONE:
            return False
        if missed:
            catch_up(self, memory)
            memory.here, before = 0, self.firings
            cell = draw_rate_cell(self, total_rate(self))
            memcpy(drawn, self.random.state, sizeof(drawn))
            fire_rate_cell(self, cell)
            missed *= missed > 1
    return False


cdef size_t follow_shortcuts(Engine* self, Watch* watch, Shortcuts* memory, int64_t last) noexcept nogil:
    """Returns 0 after enough firings, or NONE when the history is over. Otherwise the time has been set for a firing
    that the engine must draw and make: returns where its shortcut is, or 1 if that is unclear."""
    cdef const char* table = memory.table.data
    cdef const Stay* stay = <const Stay*>(table + memory.here)
    cdef size_t probes = self.net.probe_count, index, missed = 0
    cdef int64_t firings = self.firings
    cdef const int16_t* marks
    cdef const Shortcut* shortcut
    cdef double now = self.now, time
    cdef uint64_t bits
    cdef int16_t mark
    while firings < last:
        time = now + moca_random_exponential(&self.random) / stay.rate if stay.rate > 0 else INFINITY
        if rarely(time > watch.next_time or self.progress.frozen):
            memory.here, self.firings = <int32_t>(<const char*>stay - table), firings
            if memory.samples_registers:
                catch_up(self, memory)
            if not observe_before(self, watch, INFINITY if self.progress.frozen else time):
                return <size_t>NONE
        now = self.now = time

        bits = moca_random_peek(&self.random)
        mark = <int16_t>(bits >> (64 - MARK_BITS))
        marks = <const int16_t*>(<const double*>(stay + 1) + probes)
        index = moca_marks_below(marks, stay.blocks, mark)
        shortcut = <const Shortcut*>(marks + 8 * stay.blocks) + index
        # A draw on a mark, or within rounding of the edge of one, could go either way.
        if rarely(marks[index] == mark or ((bits >> (44 - MARK_BITS)) + 1) & 0xFFFFE == 0):
            missed = 1
            break
        if rarely(not shortcut.stay):
            missed = <const char*>shortcut - table
            break
        moca_random_bits(&self.random)
        firings += shortcut.firings
        if shortcut.counter != NONE:
            self.counters[shortcut.counter] += 1
        stay = <const Stay*>(table + shortcut.stay)
        show_to_probes(self, <const double*>(stay + 1), probes, now)
    memory.here, self.firings = <int32_t>(<const char*>stay - table), firings
    set_time(self, now, 0)
    return missed


cdef inline void show_to_probes(Engine* self, const double* values, size_t probes, double now) noexcept nogil:
    cdef Accumulator* state
    cdef size_t i
    for i in range(probes):
        state = &self.accumulators[i]
        if self.net.probes[i].gauge == AREA:
            add_area(state, values[i], now)
        elif values[i] != state.value:
            accumulate(self, <int32_t>i, values[i])


cdef void catch_up(Engine* self, Shortcuts* memory) noexcept nogil:
    visit(self, &memory.atlas, (<const Stay*>(memory.table.data + memory.here)).state)
    update(self, ALL_NODES)
    memory.credit -= MISS_COST


cdef bint find_stay(Engine* self, Shortcuts* memory) noexcept nogil:
    """Sets `here` to the engine's settled state, adding it if it is new. Fails where shortcuts no longer pay."""
    cdef moca_states* states = &memory.atlas.states
    cdef int32_t field, state = 0, unknown = 0
    cdef uint64_t* key
    if memory.credit < 0 or not memory.usable:
        return False
    while True:
        memory.atlas.drafts.size = 0
        key = new_draft(self, &memory.atlas)
        for field in range(TIME_REGISTER + 1, self.net.state_size):
            if self.registers[field] != moca_states_value(states, field):
                change_draft(self, &memory.atlas, key, field, self.registers[field])
        if self.fault != KEYS_WIDENED:
            break
        self.fault = NO_FAULT
    if self.fault == NO_FAULT:
        state = number_of(self, &states.keys, key)
    while self.fault == NO_FAULT and memory.stays.size <= state * sizeof(int32_t):
        append(self, &memory.stays, &unknown, sizeof(unknown))
    if self.fault == NO_FAULT and not (<const int32_t*>memory.stays.data)[state]:
        add_stay(self, memory, state)
    memory.credit -= self.net.state_size // 32
    if self.fault != NO_FAULT or memory.table.size > MAX_SHORTCUT_BYTES:
        self.fault, memory.usable = NO_FAULT, False  # the engine can do without
        return False
    moca_states_visit(states, state, memory.atlas.changed)
    memory.here = (<const int32_t*>memory.stays.data)[state]
    return True


cdef void add_stay(Engine* self, Shortcuts* memory, int32_t state) noexcept nogil:
    cdef double rate = total_rate(self), passed = 0
    cdef int32_t count = list_main_rates(self, memory.cells), blocks = max(1, (count + 7) // 8), i
    cdef int32_t position = <int32_t>memory.table.size
    cdef size_t size = sizeof(Stay) + self.net.probe_count * sizeof(double) + 8 * blocks * (2 + sizeof(Shortcut))
    cdef Stay* stay = <Stay*>grow(self, &memory.table, size)
    (<int32_t*>memory.stays.data)[state] = position
    if not rate <= DBL_MAX:
        fail(self, RATES_OVERFLOW, NONE, 0)
    if self.fault != NO_FAULT:
        return
    memset(stay, 0, size)
    stay[0] = Stay(rate, state, blocks)
    cdef double* values = <double*>(stay + 1)
    cdef int16_t* marks = <int16_t*>(values + self.net.probe_count)
    for i in range(self.net.probe_count):
        values[i] = self.accumulators[i].value
    for i in range(8 * blocks):
        passed = passed + self.rates[memory.cells[i]] if i < count - 1 else INFINITY
        marks[i] = <int16_t>min(passed / rate * (1 << MARK_BITS), (1 << MARK_BITS) - 1)
    memory.credit -= MISS_COST * blocks


cdef void note_shortcut(Engine* self, Shortcuts* memory, Shortcut* shortcut, int64_t before) noexcept nogil:
    """The firings since `before` have led to `here`."""
    cdef int32_t counter = NONE
    cdef const Action* at
    cdef int64_t firing
    if self.firings - before > RECENT_FIRINGS:
        return
    for firing in range(before, self.firings):
        at = script(self, self.recent[firing % RECENT_FIRINGS])
        if at.action == COUNT:
            if counter != NONE or at.a > INT16_MAX:
                return
            counter = at.a
    shortcut[0] = Shortcut(memory.here, <int16_t>(self.firings - before), <int16_t>counter)
