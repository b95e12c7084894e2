# The table in which shortcuts.pxi looks firings up, and how it is filled.
#
# The first time that a settled state is left in some way, the engine makes the firings, and the table notes the draws
# on the way and the next settled state. Each draw picks among shares of one uniform number, so it becomes a row of
# marks, with a shortcut for each share.

cdef enum:
    MARK_BITS = 15  # a draw is first placed by this many of its bits
    MAX_SHORTCUT_BYTES = 8 << 20  # beyond, look-ups would wait for memory longer than the engine takes
    MAX_FORK_BYTES = MAX_SHORTCUT_BYTES // 4
    MAX_SHORTCUT_FIELDS = 512
    MAX_SHORTCUT_PROBES = 32
    FIRST_SHORTCUT = 8  # where the one from the start of a history is; nothing is at 0
    MISS_COST = 8  # in look-ups
    FIRST_CREDIT = 100_000
    MAX_CREDIT = 10_000_000


cdef struct Stay:
    # A settled state. After it come the values of the probes, a Leg for each line, and the shares of the rates:
    # `blocks` of eight marks, then as many shortcuts.
    double rate
    int32_t state, blocks


cdef struct Fork:
    # A draw within an instant. Its shares come after it.
    int64_t blocks


cdef struct Shortcut:
    int32_t target  # where the next stay is in the table, in bytes, or minus where the next fork is; 0 if not known
    int16_t last_fired
    uint8_t firings  # since the last stay
    uint8_t counter  # that they add one to, counted from 1


cdef struct Leg:
    # What a line does during a stay.
    double slope, below, above
    Shortcut crossing


cdef struct Lesson:
    # The engine is working out a shortcut.
    size_t shortcut  # where it is in the table
    int64_t firings  # before it
    uint64_t[4] random  # the generator's state before it
    int64_t draws  # that the table accounts for


cdef struct Shortcuts:
    Atlas atlas
    moca_buffer table
    moca_buffer stays  # where each state is in the table, or 0
    size_t fork_bytes
    int32_t* cells
    double* shares
    ParkedLine* parked
    Lesson lesson
    bint usable
    bint samples_registers  # whether an observation needs the engine to be in the present state
    int64_t credit  # look-ups made, less what the misses have cost
    int32_t here  # the present state while the engine lags behind it, and otherwise 0


cdef inline Leg* legs_of(const Stay* stay, size_t probes) noexcept nogil:
    return <Leg*>(<const double*>(stay + 1) + probes)


cdef inline size_t size_of_shares(size_t blocks) noexcept nogil:
    return 8 * blocks * (sizeof(int16_t) + sizeof(Shortcut))


cdef inline const Shortcut* pick_share(const void* shares, size_t blocks, uint64_t bits) noexcept nogil:
    """NULL for a draw on a mark, or within rounding of the edge of one, which could go either way."""
    cdef const int16_t* marks = <const int16_t*>shares
    cdef int16_t mark = <int16_t>(bits >> (64 - MARK_BITS))
    cdef size_t index = moca_marks_below(marks, blocks, mark)
    if rarely(marks[index] == mark or ((bits >> (44 - MARK_BITS)) + 1) & 0xFFFFE == 0):
        return NULL
    return <const Shortcut*>(marks + 8 * blocks) + index


cdef inline const Shortcut* pick_at_fork(const char* table, const Shortcut* shortcut, uint64_t bits) noexcept nogil:
    cdef const Fork* fork = <const Fork*>(table - shortcut.target)
    return pick_share(fork + 1, fork.blocks, bits)


cdef void mark_shares(void* shares, size_t blocks, const double* weights, size_t count, double total) noexcept nogil:
    """The last takes the rest, and its weight is not read. With no weights, each is 1."""
    cdef double passed = 0
    cdef size_t i
    for i in range(8 * blocks):
        passed += INFINITY if i + 1 >= count else 1 if weights == NULL else max(weights[i], 0)
        (<int16_t*>shares)[i] = <int16_t>min(passed / total * (1 << MARK_BITS), (1 << MARK_BITS) - 1)


cdef bint find_stay(Engine* self, Shortcuts* memory) noexcept nogil:
    """Sets `here` to the engine's settled state, adding it if it is new. Fails where shortcuts no longer pay."""
    cdef int32_t state, unknown = 0
    if memory.credit < 0 or not memory.usable:
        return False
    park_lines(self, memory.parked)
    state = number_state(self, &memory.atlas)
    unpark_lines(self, memory.parked)
    while self.fault == NO_FAULT and memory.stays.size <= state * sizeof(int32_t):
        append(self, &memory.stays, &unknown, sizeof(unknown))
    if self.fault == NO_FAULT and not (<const int32_t*>memory.stays.data)[state]:
        add_stay(self, memory, state)
    memory.credit -= self.net.state_size // 32
    if self.fault != NO_FAULT or memory.table.size > MAX_SHORTCUT_BYTES:
        self.fault, memory.usable = NO_FAULT, False  # the engine can do without
        return False
    moca_states_visit(&memory.atlas.states, state, memory.atlas.changed)
    memory.here = (<const int32_t*>memory.stays.data)[state]
    return True


cdef int32_t number_state(Engine* self, Atlas* atlas) noexcept nogil:
    cdef int32_t field
    cdef uint64_t* key
    while True:
        atlas.drafts.size = 0
        key = new_draft(self, atlas)
        for field in range(TIME_REGISTER + 1, self.net.state_size):
            if self.registers[field] != moca_states_value(&atlas.states, field):
                change_draft(self, atlas, key, field, self.registers[field])
        if self.fault != KEYS_WIDENED:
            return number_of(self, &atlas.states.keys, key) if self.fault == NO_FAULT else 0
        self.fault = NO_FAULT


cdef void add_stay(Engine* self, Shortcuts* memory, int32_t state) noexcept nogil:
    cdef double rate = total_rate(self)
    cdef int32_t count = list_main_rates(self, memory.cells), blocks = max(1, (count + 7) // 8), i
    cdef size_t probes = self.net.probe_count, lines = self.net.line_count
    cdef size_t size = sizeof(Stay) + probes * sizeof(double) + lines * sizeof(Leg) + size_of_shares(blocks)
    (<int32_t*>memory.stays.data)[state] = <int32_t>memory.table.size
    cdef Stay* stay = <Stay*>grow(self, &memory.table, size)
    if not rate <= DBL_MAX:
        fail(self, RATES_OVERFLOW, NONE, 0)
    if self.fault != NO_FAULT:
        return
    memset(stay, 0, size)
    stay[0] = Stay(rate, state, blocks)
    for i in range(self.net.probe_count):
        (<double*>(stay + 1))[i] = self.accumulators[i].value
    note_legs(self, legs_of(stay, probes))
    for i in range(count):
        memory.shares[i] = self.rates[memory.cells[i]]
    mark_shares(legs_of(stay, probes) + lines, blocks, memory.shares, count, rate)
    memory.credit -= MISS_COST * blocks


cdef void begin_lesson(Engine* self, Shortcuts* memory, const Shortcut* shortcut, int64_t draws) noexcept nogil:
    """The engine is about to go this way, and takes `draws` random numbers to set out on it."""
    memory.lesson.shortcut = <const char*>shortcut - memory.table.data
    memory.lesson.firings, memory.lesson.draws = self.firings, draws
    memcpy(memory.lesson.random, self.random.state, sizeof(self.random.state))
    self.learner = memory


cdef inline double draw_among(Engine* self, const double* weights, int32_t count, double total) noexcept nogil:
    """The uniform number with which the caller picks among these shares, as `mark_shares` takes them."""
    if rarely(self.learner != NULL):
        note_fork(self, self.learner, weights, count, total)
    return moca_random_uniform(&self.random)


cdef void note_fork(Engine* self, Shortcuts* memory, const double* weights, int32_t count, double total) noexcept nogil:
    cdef Lesson* lesson = &memory.lesson
    cdef const Shortcut* shortcut = <const Shortcut*>(memory.table.data + lesson.shortcut)
    if shortcut.target == 0 and self.fault == NO_FAULT and self.firings - lesson.firings < RECENT_FIRINGS:
        add_fork(memory, weights, count, total)
        shortcut = <const Shortcut*>(memory.table.data + lesson.shortcut)
    if shortcut.target >= 0:
        self.learner = NULL
        return
    shortcut = pick_at_fork(memory.table.data, shortcut, moca_random_peek(&self.random))
    if shortcut == NULL:
        self.learner = NULL
    else:
        lesson.shortcut = <const char*>shortcut - memory.table.data
        lesson.draws += 1


cdef void add_fork(Shortcuts* memory, const double* weights, int32_t count, double total) noexcept nogil:
    """The orders of a large tie are endless, so forks have only a part of the table."""
    cdef size_t blocks = (count + 7) // 8, size = sizeof(Fork) + size_of_shares(blocks)
    cdef Fork* fork = <Fork*>moca_buffer_extend(&memory.table, size) if memory.fork_bytes < MAX_FORK_BYTES else NULL
    if fork == NULL:
        return
    memset(fork, 0, size)
    fork.blocks = blocks
    mark_shares(fork + 1, blocks, weights, count, total)
    (<Shortcut*>(memory.table.data + memory.lesson.shortcut)).target = <int32_t>(memory.table.data - <char*>fork)
    memory.fork_bytes += size


cdef void end_lesson(Engine* self, Shortcuts* memory) noexcept nogil:
    """It has led to `here`."""
    cdef int64_t firings = self.firings - memory.lesson.firings, firing
    cdef int32_t counter = 0
    cdef const Action* at
    if firings > RECENT_FIRINGS or self.last_fired > INT16_MAX or not accounts_for_draws(self, &memory.lesson):
        return
    for firing in range(memory.lesson.firings, self.firings):
        at = script(self, self.recent[firing % RECENT_FIRINGS])
        if at.action == COUNT:
            if counter or at.a >= UINT8_MAX:
                return
            counter = at.a + 1
    (<Shortcut*>(memory.table.data + memory.lesson.shortcut))[0] = Shortcut(
        memory.here, <int16_t>self.last_fired, <uint8_t>firings, <uint8_t>counter
    )


cdef bint accounts_for_draws(Engine* self, const Lesson* lesson) noexcept nogil:
    """Whether the engine took no random number that the table does not know of."""
    cdef uint64_t[4] reached
    cdef bint same
    memcpy(reached, self.random.state, sizeof(reached))
    memcpy(self.random.state, lesson.random, sizeof(reached))
    for _ in range(lesson.draws):
        moca_random_bits(&self.random)
    same = memcmp(reached, self.random.state, sizeof(reached)) == 0
    memcpy(self.random.state, reached, sizeof(reached))
    return same
