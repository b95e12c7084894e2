# When timed transitions fire.
#
# Exponential transitions have no clocks of their own. Having no memory, they race as one, at the sum of their rates,
# and the winner is drawn in proportion to its rate.

cdef inline void update_rate(Engine* self, const Transition* transition, bint enabled) noexcept nogil:
    if transition.pace_code != NONE and enabled:
        execute(self, transition.pace_code)
    cdef double rate = moca_masked(self.registers[transition.pace_result], enabled)
    if transition.pool == 0:
        moca_tree_set(self.rates, MOCA_FOLD_SUM, transition.slot, rate)
    else:
        moca_tree_set(self.rates + self.net.gates[transition.pool].tree, MOCA_FOLD_SUM, transition.slot, rate)
        pass_rates_through(self, transition.pool)


cdef inline double next_exponential_time(Engine* self) noexcept nogil:
    cdef double rate = self.rates[<int>MOCA_TREE_ROOT]
    if rate != self.exponential_rate:
        self.exponential_rate = rate
        self.exponential_due = self.now + moca_random_exponential(&self.random) / rate if rate > 0 else INFINITY
    return self.exponential_due


cdef inline int32_t draw_exponential_winner(Engine* self) noexcept nogil:
    cdef const Gate* gate = &self.net.gates[0]
    cdef const double* cells
    cdef int32_t cell, owner
    self.exponential_rate = -1
    if rarely(not self.rates[<int>MOCA_TREE_ROOT] <= DBL_MAX):
        fail(self, RATES_OVERFLOW, NONE, 0)
        return NONE
    while True:
        cells = self.rates + gate.tree
        cell = moca_tree_pick(cells, gate.first_term, cells[<int>MOCA_TREE_ROOT] * moca_random_uniform(&self.random))
        if rarely(cell == NONE):
            continue
        owner = self.net.rate_owners[gate.tree + cell]
        if owner >= 0:
            return owner
        gate = &self.net.gates[~owner]


cdef const char* prepare_law(Engine* self, int32_t index) noexcept nogil:
    """Reads the law's arguments. Returns NULL, or what is wrong with them."""
    cdef const Law* law = &self.net.laws[index]
    execute(self, law.code)
    return moca_law_init(&self.laws[index], law.form, self.registers + law.result, law.count, law.is_delay)


cdef inline const moca_law* law_of(Engine* self, int32_t index) noexcept nogil:
    """The transition's law as it stands now, or NULL after a fault. Constant laws were prepared once and for all."""
    cdef int32_t law = self.net.transitions[index].law
    cdef const char* problem
    if self.net.laws[law].code != NONE:
        problem = prepare_law(self, law)
        if problem != NULL:
            fail(self, BAD_LAW, index, 0, problem)
            return NULL
    return &self.laws[law]


cdef void run_clock(Engine* self, int32_t index) noexcept nogil:
    """The transition is enabled: starts or resumes its clock, or follows a change of its speed."""
    cdef const Transition* transition = &self.net.transitions[index]
    cdef Clock* clock = &self.clocks[index]
    cdef double speed = evaluate(self, transition.pace_code, transition.pace_result)
    cdef const moca_law* law
    if clock.status != IDLE:
        if speed == clock.speed:
            return
        clock.rest = rest_of(self, index)
        leave_schedule(self, index)
    elif transition.timing == CALENDAR:
        start_calendar(self, index)
        return
    elif clock.rest < 0:
        law = law_of(self, index)
        clock.rest = 0 if law == NULL else moca_law_draw(law, &self.random)
    clock.status, clock.speed = RUNNING, speed
    if speed > 0:
        schedule_in(self, index, clock.rest if speed == 1 else clock.rest / speed)


cdef inline void schedule_in(Engine* self, int32_t index, double delay) noexcept nogil:
    # Knuth's two-sum gives the rounding error of an addition exactly.
    cdef double rounded = self.now + delay, part = rounded - self.now
    cdef double error = (self.now - (rounded - part)) + (delay - part) + self.now_error
    cdef double due = rounded + error
    if due <= DBL_MAX:
        self.clocks[index].due_error = error - (due - rounded)
        moca_queue_set(&self.queue, self.net.transitions[index].slot, due)


cdef void start_calendar(Engine* self, int32_t index) noexcept nogil:
    cdef const moca_law* law = law_of(self, index)
    cdef Clock* clock = &self.clocks[index]
    cdef double passed = max(clock.rest, self.now * (1 - SAME_INSTANT) - DBL_MIN)
    clock.status, clock.speed, clock.due_error = RUNNING, 1, 0
    if law != NULL:
        moca_queue_set(&self.queue, self.net.transitions[index].slot, moca_law_instant_after(law, passed))


cdef double rest_of(Engine* self, int32_t index) noexcept nogil:
    """What is left of a delay, at a speed of 1."""
    cdef const Clock* clock = &self.clocks[index]
    cdef double due = moca_queue_due(&self.queue, self.net.transitions[index].slot)
    if clock.status == DUE or due <= self.instant_end:
        return 0
    if due > DBL_MAX:
        return clock.rest
    return ((due - self.now) + (clock.due_error - self.now_error)) * clock.speed


cdef void stop_clock(Engine* self, int32_t index) noexcept nogil:
    cdef const Transition* transition = &self.net.transitions[index]
    if transition.timing == DELAYED:
        self.clocks[index].rest = rest_of(self, index) if transition.memory else -1
    leave_schedule(self, index)


cdef inline void leave_schedule(Engine* self, int32_t index) noexcept nogil:
    if self.clocks[index].status == DUE:
        set_due_now(self, index, False)
    else:
        moca_queue_set(&self.queue, self.net.transitions[index].slot, INFINITY)
        self.clocks[index].status = IDLE


cdef inline void spend_clock(Engine* self, int32_t index) noexcept nogil:
    """The transition fires. It has already left the queue."""
    cdef Clock* clock = &self.clocks[index]
    set_due_now(self, index, False)
    clock.status = IDLE
    clock.rest = self.instant_end if self.net.transitions[index].timing == CALENDAR else -1
