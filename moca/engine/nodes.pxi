# Keeping formulas, gates and probes up to date. A change spreads only as far as values do change.

cdef inline const Action* next_node(Engine* self, int32_t* node, const Action* update) noexcept nogil:
    """The script of the lowest stale node, or else what follows the UPDATE action.

    A node comes after all that it reads, so each is evaluated once.
    """
    node[0] = moca_bitset_from(&self.stale_nodes, node[0])
    if node[0] >= update.a:
        return update + 1
    moca_bitset_remove(&self.stale_nodes, node[0])
    return script(self, self.net.first_node + node[0])


cdef inline bint is_finite(Engine* self, const Action* at, double value) noexcept nogil:
    if rarely(not fabs(value) <= DBL_MAX):
        fail(self, NODE_NOT_FINITE, <int32_t>(at - self.net.actions), value)
        return False
    return True


cdef inline bint publish(Engine* self, const Action* at, double value) noexcept nogil:
    """Tells whether the value is new."""
    if value == self.registers[at.a] or not (at.k or is_finite(self, at, value)):
        return False
    self.registers[at.a] = value
    return True


cdef inline bint set_term(Engine* self, const Action* at) noexcept nogil:
    """Tells whether the value of the whole tree is new."""
    cdef double* cells = self.registers + at.c
    cdef double before = cells[<int>MOCA_TREE_ROOT], value = self.registers[at.b]
    if value == self.registers[at.a]:
        return False
    if at.k == MOCA_FOLD_SUM:
        moca_sum_set(cells, at.a - at.c, value)
    else:
        moca_tree_set(cells, at.k, at.a - at.c, value)
    return cells[<int>MOCA_TREE_ROOT] != before


cdef double follow_line(Engine* self, const Action* at) noexcept nogil:
    """The value that a node has on offset + slope * time just after this instant. Sets an alarm for its next change."""
    cdef double offset = self.registers[at.b], slope = self.registers[at.b + 1]
    cdef double next_instant = max(self.instant_end * (1 + SAME_INSTANT), DBL_MIN)
    cdef double alarm = INFINITY, value, root, sign
    if not is_finite(self, at, offset) or not is_finite(self, at, slope):
        return 0
    if slope == 0:
        value = floor(offset) if at.k == FLOOR else offset > 0 if at.k == ABOVE_ZERO else offset == 0
    elif at.k == FLOOR:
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
            value, alarm = at.k == ABOVE_ZERO and slope < 0, root
        elif at.k == ABOVE_ZERO:
            value = slope > 0
        elif root >= self.now * (1 - SAME_INSTANT):
            value, alarm = 1, max(next_instant, root * (1 + 2 * SAME_INSTANT))
        else:
            value = 0
    moca_queue_set(&self.queue, at.c, alarm)
    return value
