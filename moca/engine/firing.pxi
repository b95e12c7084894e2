# The firing rule.

cdef inline void fire(Engine* self, int32_t index) noexcept nogil:
    """Tokens move, assertions run, formulas follow, and only then are the transitions looked at again."""
    cdef const Transition* transition = &self.net.transitions[index]
    cdef int32_t outcome = 0 if transition.outcomes == 1 else draw_outcome(self, index)
    cdef const Effect* effect = &self.net.effects[transition.first_effect + outcome]
    cdef int32_t i

    self.last_fired, self.last_outcome = index, outcome
    self.firings += 1
    self.clocks[index].firings += 1
    if transition.timing >= DELAYED:
        spend_clock(self, index)

    move_tokens(self, effect)
    execute(self, effect.code)

    wake_nodes(self, &effect.wakes)
    for i in range(effect.wakes.first_watch, effect.wakes.end):
        wake_readers_if_changed(self, self.net.wakes[i])
    update_nodes(self, self.net.first_settled_node)

    for i in range(effect.wakes.first_recheck, effect.wakes.first_watch):
        recheck(self, self.net.wakes[i])
    recheck_pending(self)


cdef inline void move_tokens(Engine* self, const Effect* effect) noexcept nogil:
    cdef const Move* move
    cdef double value
    cdef int32_t i
    for i in range(effect.first_move, effect.end_move):
        move = &self.net.moves[i]
        value = self.registers[move.target] = moca_masked(self.registers[move.target], move.keep) + move.add
        if rarely(value > MOCA_MAX_TOKENS):
            fail(self, OVERFLOW, move.target, value)


cdef inline bint conditions_hold(Engine* self, const Transition* transition) noexcept nogil:
    cdef const Condition* condition
    cdef bint hold = True
    cdef int32_t i
    for i in range(transition.first_condition, transition.end_condition):
        condition = &self.net.conditions[i]
        hold &= (self.registers[condition.source] >= condition.low) & (self.registers[condition.source] <= condition.high)
    return hold


cdef inline void recheck(Engine* self, int32_t index) noexcept nogil:
    """Brings a transition's clock into line with the state. Doing it twice does no harm."""
    cdef const Transition* transition = &self.net.transitions[index]
    cdef bint enabled = conditions_hold(self, transition)
    if transition.roster != NONE:
        update_roster(self, index, enabled)
        enabled &= self.gates[transition.roster].open
    if transition.guard_code != NONE and enabled:
        enabled = evaluate(self, transition.guard_code, transition.guard_result) != 0

    if transition.timing == EXPONENTIAL:
        update_rate(self, transition, enabled)
    elif transition.timing == IMMEDIATE:
        set_due_now(self, index, enabled)
    elif enabled:
        run_clock(self, index)
    elif self.clocks[index].status != IDLE:
        stop_clock(self, index)


cdef bint is_enabled(Engine* self, int32_t index) noexcept nogil:
    """Works it out afresh, for those who ask from outside the history loop."""
    cdef const Transition* transition = &self.net.transitions[index]
    cdef int32_t gate = transition.pool if transition.timing == EXPONENTIAL else self.net.pools[transition.pool].gate
    if not conditions_hold(self, transition) or not self.gates[max(gate, transition.roster)].open:
        return False
    return transition.guard_code == NONE or evaluate(self, transition.guard_code, transition.guard_result) != 0


cdef inline void recheck_pending(Engine* self) noexcept nogil:
    if self.pending_count:
        recheck_all_pending(self)


cdef void recheck_all_pending(Engine* self) noexcept nogil:
    cdef int32_t i
    for i in range(self.pending_count):
        self.clocks[self.pending[i]].pending = False
        recheck(self, self.pending[i])
    self.pending_count = 0


cdef const double* read_chances(Engine* self, int32_t index) noexcept nogil:
    """The chances of every outcome but the last, which takes the rest."""
    cdef const Choice* choice = &self.net.choices[index]
    cdef const double* chances = self.registers + choice.chance_result
    cdef double total = 0
    cdef int32_t i
    execute(self, choice.chance_code)
    for i in range(self.net.transitions[index].outcomes - 1):
        if not -1e-12 <= chances[i] <= 1 + 1e-12:  # 1 - 0.7 - 0.3 is a fair way to write 0
            fail(self, BAD_CHANCE, index, chances[i])
        total += chances[i]
    if total > 1 + 1e-12:
        fail(self, CHANCES_ABOVE_ONE, index, total)
    return chances


cdef int32_t draw_outcome(Engine* self, int32_t index) noexcept nogil:
    cdef const double* chances = read_chances(self, index)
    cdef double draw = moca_random_uniform(&self.random)
    cdef int32_t last = self.net.transitions[index].outcomes - 1, i
    for i in range(last):
        draw -= chances[i]
        if draw < 0:
            return i
    return last
