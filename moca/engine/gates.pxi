# Gates: conditions that many transitions share.
#
# Most members wait in the gate's own pools and rate tree as if it were open, so it moves in constant time. Those with
# a clock, or with code that the gate may be guarding, are rechecked instead, but only while they are on its roster.

cdef inline void move_gate(Engine* self, int32_t index, bint open) noexcept nogil:
    cdef const Gate* gate = &self.net.gates[index]
    cdef GateState* state = &self.gates[index]
    cdef int32_t i
    if open == state.open and not (open and gate.listens):
        return
    if open != state.open and state.filled_pools:
        set_active(self, index, open)
    state.open = open
    if gate.tree != NONE:
        pass_rates_through(self, index)
    for i in range(state.roster_size):
        pend(self, self.roster_members[gate.first_member + i])


cdef inline void set_active(Engine* self, int32_t gate, bint active) noexcept nogil:
    cdef int32_t last
    if active:
        self.gates[gate].position = self.progress.active_gates
        self.active_gates[self.progress.active_gates] = gate
        self.progress.active_gates += 1
    else:
        self.progress.active_gates -= 1
        last = self.active_gates[self.gates[gate].position] = self.active_gates[self.progress.active_gates]
        self.gates[last].position = self.gates[gate].position


cdef void set_gated_rate(Engine* self, int32_t gate, int32_t cell, double rate) noexcept nogil:
    moca_tree_set(self.rates + self.net.gates[gate].tree, MOCA_FOLD_SUM, cell, rate)
    pass_rates_through(self, gate)


cdef void pass_rates_through(Engine* self, int32_t index) noexcept nogil:
    cdef const Gate* gate = &self.net.gates[index]
    cdef double total = moca_masked(self.rates[gate.tree + MOCA_TREE_ROOT], self.gates[index].open)
    if self.net.flat_rates:
        self.rates[gate.cell] = total
    else:
        moca_tree_set(self.rates, MOCA_FOLD_SUM, gate.cell, total)


cdef void update_roster(Engine* self, int32_t transition, int32_t gate, bint ready) noexcept nogil:
    cdef int32_t* members = self.roster_members + self.net.gates[gate].first_member
    cdef GateState* state = &self.gates[gate]
    cdef int32_t position = self.roster_positions[transition], last
    if ready and not position:
        members[state.roster_size] = transition
        state.roster_size += 1
        self.roster_positions[transition] = state.roster_size
    elif position and not ready:
        state.roster_size -= 1
        last = members[position - 1] = members[state.roster_size]
        self.roster_positions[last] = position
        self.roster_positions[transition] = 0
