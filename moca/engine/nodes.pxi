# Keeping formulas, gates and probes up to date. A change spreads only as far as values do change.

cdef inline void wake_nodes(Engine* self, const Wakes* wakes) noexcept nogil:
    cdef int32_t i
    for i in range(wakes.first_node, wakes.first_recheck):
        moca_bitset_add(&self.stale_nodes, self.net.wakes[i])


cdef inline void wake_transition(Engine* self, int32_t index) noexcept nogil:
    if not self.clocks[index].pending:
        self.clocks[index].pending = True
        self.pending[self.pending_count] = index
        self.pending_count += 1


cdef inline void wake_readers(Engine* self, const Wakes* wakes) noexcept nogil:
    cdef int32_t i
    wake_nodes(self, wakes)
    for i in range(wakes.first_recheck, wakes.first_watch):
        wake_transition(self, self.net.wakes[i])


cdef void wake_readers_if_changed(Engine* self, int32_t source) noexcept nogil:
    if self.registers[source] != self.last_seen[source]:
        self.last_seen[source] = self.registers[source]
        wake_readers(self, &self.net.register_wakes[source])


cdef inline void update_nodes(Engine* self, int32_t end) noexcept nogil:
    """Evaluates the stale nodes below `end`. A node comes after all that it reads, so each is evaluated once."""
    cdef int32_t index = moca_bitset_first(&self.stale_nodes)
    if index < end:
        update_nodes_from(self, index, end)


cdef void update_nodes_from(Engine* self, int32_t index, int32_t end) noexcept nogil:
    while index < end:
        moca_bitset_remove(&self.stale_nodes, index)
        update_node(self, index)
        index = moca_bitset_from(&self.stale_nodes, index)


cdef inline void update_node(Engine* self, int32_t index) noexcept nogil:
    cdef const Node* node = &self.net.nodes[index]
    cdef double value = evaluate(self, node.code, node.result)
    if rarely(not fabs(value) <= DBL_MAX):
        fail(self, NODE_NOT_FINITE, index, value)
    elif node.role == FORMULA:
        publish(self, node, value)
    elif node.role == PROBE:
        if value != self.accumulators[node.index].value:
            accumulate(self, node.index, value)
    elif node.role <= MAX_TERM:
        if value != self.registers[node.target]:
            update_term(self, node, value)
    elif node.role == GATE:
        move_gate(self, node.index, value != 0)
    elif node.role == GROUP:
        wake_readers(self, &node.wakes)
    else:
        publish(self, node, follow_line(self, index, value, self.registers[node.result + 1]))


cdef inline void publish(Engine* self, const Node* node, double value) noexcept nogil:
    if value != self.registers[node.target]:
        self.registers[node.target] = value
        wake_readers(self, &node.wakes)


cdef inline void update_term(Engine* self, const Node* node, double value) noexcept nogil:
    cdef double* cells = self.registers + node.index
    cdef double before = cells[<int>MOCA_TREE_ROOT]
    if node.role == SUM_TERM:
        moca_tree_set(cells, MOCA_FOLD_SUM, node.target - node.index, value)
    else:
        moca_tree_set(cells, MOCA_FOLD_SUM + node.role - SUM_TERM, node.target - node.index, value)
    if cells[<int>MOCA_TREE_ROOT] != before:
        wake_readers(self, &node.wakes)


cdef double follow_line(Engine* self, int32_t index, double offset, double slope) noexcept nogil:
    """The value that a node has on offset + slope * time just after this instant. Sets an alarm for its next change."""
    cdef const Node* node = &self.net.nodes[index]
    cdef double next_instant = max(self.instant_end * (1 + SAME_INSTANT), DBL_MIN)
    cdef double alarm = INFINITY, value, root, sign
    if not isfinite(slope):
        fail(self, NODE_NOT_FINITE, index, slope)
        return 0
    if slope == 0:
        value = floor(offset) if node.role == FLOOR else offset > 0 if node.role == ABOVE_ZERO else offset == 0
    elif node.role == FLOOR:
        # A falling line is a rising one in a mirror, where floor(x) just after now is -floor(-x) - 1.
        sign = 1 if slope > 0 else -1
        offset, slope = sign * offset, sign * slope
        value = floor(offset + slope * self.instant_end)
        value += (value + 1 - offset) / slope <= self.instant_end
        alarm = max((value + 1 - offset) / slope, next_instant)
        value = value if sign > 0 else -value - 1
    else:
        root = -offset / slope
        if root > self.instant_end:
            value, alarm = node.role == ABOVE_ZERO and slope < 0, root
        elif node.role == ABOVE_ZERO:
            value = slope > 0
        elif root >= self.now * (1 - SAME_INSTANT):
            value, alarm = 1, max(next_instant, root * (1 + 2 * SAME_INSTANT))
        else:
            value = 0
    moca_queue_set(&self.queue, node.index, alarm)
    return value
