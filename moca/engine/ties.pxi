# Who fires first among the transitions that are due at one instant: the highest priority, then a draw by weight.
#
# Those of one gate, priority and constant weight share a pool, in which a draw takes constant time.

cdef enum:
    LARGE_POOL = 64


cdef inline void set_pooled(Engine* self, int32_t index, int32_t pool, bint due) noexcept nogil:
    if due != (self.statuses[index] == POOLED):
        if due:
            enter_pool(self, index, pool)
        else:
            leave_pool(self, index, pool)


cdef inline void enter_pool(Engine* self, int32_t index, int32_t pool) noexcept nogil:
    cdef int32_t size = self.pool_sizes[pool], position = self.net.pools[pool].first_member + size
    self.pool_members[position], self.pool_positions[index], self.pool_sizes[pool] = index, position, size + 1
    self.statuses[index] = POOLED
    if size == 0:
        set_filled(self, pool, True)


cdef inline void leave_pool(Engine* self, int32_t index, int32_t pool) noexcept nogil:
    cdef int32_t size = self.pool_sizes[pool] - 1, position = self.pool_positions[index]
    cdef int32_t last = self.pool_members[self.net.pools[pool].first_member + size]
    self.pool_members[position], self.pool_positions[last], self.pool_sizes[pool] = last, position, size
    self.statuses[index] = IDLE
    if size == 0:
        set_filled(self, pool, False)


cdef inline void set_filled(Engine* self, int32_t pool, bint filled) noexcept nogil:
    cdef int32_t gate = self.net.pools[pool].gate
    cdef GateState* state = &self.gates[gate]
    state.pool_mix ^= pool
    state.filled_pools += 1 if filled else -1
    if filled:
        moca_bitset_add(&self.filled_pools, pool)
    else:
        moca_bitset_remove(&self.filled_pools, pool)
    if state.open and state.filled_pools == filled:
        set_active(self, gate, filled)


cdef int32_t find_rival_pools(Engine* self) noexcept nogil:
    """Lists the filled pools of the highest priority behind open gates, and returns their number."""
    cdef const Gate* gate
    cdef int32_t count = 0, pool, i
    cdef double highest = -INFINITY
    for i in range(self.progress.active_gates):
        gate = &self.net.gates[self.active_gates[i]]
        pool = moca_bitset_from(&self.filled_pools, gate.first_pool)
        while pool < gate.end_pool and self.net.pools[pool].priority >= highest:
            if self.net.pools[pool].priority > highest:
                highest, count = self.net.pools[pool].priority, 0
            self.rival_pools[count] = pool
            count += 1
            pool = moca_bitset_from(&self.filled_pools, pool + 1)
    return count


cdef inline int32_t draw_due_winner(Engine* self) noexcept nogil:
    """Something is due. Returns NONE after a fault."""
    cdef const GateState* gate = &self.gates[self.active_gates[0]]
    if self.progress.active_gates == 1 and gate.filled_pools == 1 and self.net.pools[gate.pool_mix].weight > 0:
        return draw_member(self, gate.pool_mix)
    return draw_by_weight(self, find_rival_pools(self))


cdef inline int32_t draw_member(Engine* self, int32_t pool) noexcept nogil:
    cdef int32_t size = self.pool_sizes[pool]
    cdef int32_t chosen = 0 if size == 1 else <int32_t>(draw_among(self, NULL, size, size) * size)
    cdef const int32_t* members = self.pool_members + self.net.pools[pool].first_member
    if size >= LARGE_POOL:
        look_ahead_in_pool(self, members, size)
    return members[chosen]


cdef inline void look_ahead_in_pool(Engine* self, const int32_t* members, int32_t size) noexcept nogil:
    """Those who wait in a long line have left the cache. The next random number mostly draws the next of them, from a
    line of about the same length."""
    cdef int32_t likely = <int32_t>(moca_unit(moca_random_peek(&self.random)) * (size - 1)), member, i
    for i in range(2):
        member = members[likely + i]
        moca_prefetch(script(self, member))
        moca_prefetch(script(self, member) + 4)
        moca_prefetch(self.statuses + member)
        moca_prefetch(self.pool_positions + member)


cdef double weigh_rivals(Engine* self, int32_t rivals) noexcept nogil:
    """Fills `rival_weights`: first the total of each rival pool, then, from `pool_count` on, each member's weight
    where weights vary, by its position in `pool_members`. Returns the sum of all."""
    cdef const Pool* pool
    cdef const Transition* member
    cdef double total = 0, weight
    cdef int32_t i, size, position
    for i in range(rivals):
        pool, size = &self.net.pools[self.rival_pools[i]], self.pool_sizes[self.rival_pools[i]]
        self.rival_weights[i] = pool.weight * size
        if isnan(pool.weight):
            self.rival_weights[i] = 0
            for position in range(pool.first_member, pool.first_member + size):
                member = &self.net.transitions[self.pool_members[position]]
                weight = evaluate(self, member.weight_code, member.weight_result)
                self.rival_weights[self.net.pool_count + position] = weight
                self.rival_weights[i] += weight
        total += self.rival_weights[i]
    if not 0 < total <= DBL_MAX:
        fail(self, NO_WEIGHT, NONE, total)
    return total


cdef int32_t draw_by_weight(Engine* self, int32_t rivals) noexcept nogil:
    cdef double total = weigh_rivals(self, rivals)
    if self.fault != NO_FAULT:
        return NONE
    cdef int32_t rival = draw_share(self, self.rival_weights, rivals, total), pool = self.rival_pools[rival]
    cdef int32_t first = self.net.pools[pool].first_member
    if not isnan(self.net.pools[pool].weight):
        return draw_member(self, pool)
    cdef const double* weights = self.rival_weights + self.net.pool_count + first
    return self.pool_members[first + draw_share(self, weights, self.pool_sizes[pool], self.rival_weights[rival])]


cdef int32_t draw_share(Engine* self, const double* weights, int32_t count, double total) noexcept nogil:
    """An index drawn by weight. Rounding cannot make it land on a weight of 0."""
    cdef double draw = 0 if count == 1 else total * draw_among(self, weights, count, total)
    cdef int32_t chosen = 0, i
    for i in range(count):
        if weights[i] > 0:
            chosen = i
            draw -= weights[i]
            if draw < 0:
                break
    return chosen
