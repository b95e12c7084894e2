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
    state.open = open
    if open and state.filled_pools:
        moca_bitset_add(&self.active_gates, index)
    else:
        moca_bitset_remove(&self.active_gates, index)
    if gate.tree != NONE:
        pass_rates_through(self, index)
    for i in range(state.roster_size):
        wake_transition(self, self.roster_members[gate.first_member + i])


cdef void pass_rates_through(Engine* self, int32_t index) noexcept nogil:
    cdef const Gate* gate = &self.net.gates[index]
    cdef double total = moca_masked(self.rates[gate.tree + MOCA_TREE_ROOT], self.gates[index].open)
    moca_tree_set(self.rates, MOCA_FOLD_SUM, gate.cell, total)


cdef void update_roster(Engine* self, int32_t index, bint ready) noexcept nogil:
    cdef int32_t gate = self.net.transitions[index].roster, last
    cdef int32_t* members = self.roster_members + self.net.gates[gate].first_member
    cdef int32_t* size = &self.gates[gate].roster_size
    cdef Clock* clock = &self.clocks[index]
    if ready and not clock.roster_position:
        members[size[0]] = index
        size[0] += 1
        clock.roster_position = size[0]
    elif clock.roster_position and not ready:
        size[0] -= 1
        last = members[clock.roster_position - 1] = members[size[0]]
        self.clocks[last].roster_position = clock.roster_position
        clock.roster_position = 0
