# Putting the engine into any state of a state table. The first fields of a state are the registers that firings write.

cdef struct Atlas:
    moca_states states
    int32_t* changed  # room for one more than the fields
    moca_buffer drafts  # keys that are not yet in the table


cdef void close_atlas(Atlas* self) noexcept nogil:
    moca_states_free(&self.states)
    moca_buffer_free(&self.drafts)


cdef void visit(Engine* self, Atlas* atlas, int32_t state) noexcept nogil:
    """The engine is in the table's current state. It follows to another as if a firing had led there."""
    cdef int32_t count = moca_states_visit(&atlas.states, state, atlas.changed), field, i
    cdef Action* at = self.errand
    for i in range(count):
        field = atlas.changed[i]
        if field < self.net.state_size:
            at = set_register(self, at, field, moca_states_value(&atlas.states, field))
    run_errand(self, at)


cdef uint64_t* new_draft(Engine* self, Atlas* atlas) noexcept nogil:
    """A copy of the current state's key, or NULL after a fault."""
    cdef size_t size = atlas.states.keys.words * sizeof(uint64_t)
    cdef uint64_t* key = <uint64_t*>grow(self, &atlas.drafts, size)
    if key != NULL:
        memcpy(key, moca_keys_at(&atlas.states.keys, atlas.states.current), size)
    return key


cdef inline void change_draft(Engine* self, Atlas* atlas, uint64_t* key, int32_t field, double value) noexcept nogil:
    cdef int status
    if self.fault == NO_FAULT:
        status = moca_states_change(&atlas.states, key, field, value)
        if rarely(status):
            fail(self, KEYS_WIDENED if status == MOCA_KEYS_WIDENED else OUT_OF_MEMORY, NONE, 0)


cdef inline int32_t number_of(Engine* self, moca_keys* keys, const uint64_t* key) noexcept nogil:
    cdef int32_t number = moca_keys_add(keys, key)
    if rarely(number == MOCA_NO_MEMORY):
        fail(self, OUT_OF_MEMORY, NONE, 0)
    return number


cdef inline void* grow(Engine* self, moca_buffer* buffer, size_t size) noexcept nogil:
    cdef void* room = moca_buffer_extend(buffer, size)
    if rarely(room == NULL):
        fail(self, OUT_OF_MEMORY, NONE, 0)
    return room


cdef inline void append(Engine* self, moca_buffer* buffer, const void* item, size_t size) noexcept nogil:
    cdef void* room = grow(self, buffer, size)
    if room != NULL:
        memcpy(room, item, size)


cdef int32_t list_main_rates(Engine* self, int32_t* cells) noexcept nogil:
    """Lists the cells of the exponential transitions that can fire, in order, and returns their number."""
    cdef int32_t count = 0, cell
    if not self.net.flat_rates:
        return list_rates(self, 0, MOCA_TREE_ROOT, cells, 0)
    for cell in range(<int32_t>self.net.flat_rates):
        count = list_rates(self, 0, cell, cells, count)
    return count


cdef int32_t list_rates(Engine* self, int32_t gate, int32_t cell, int32_t* cells, int32_t count) noexcept nogil:
    cdef int32_t tree = self.net.gates[gate].tree, child
    if not self.rates[tree + cell] > 0:
        return count
    if cell < self.net.gates[gate].first_term:
        for child in range(4 * (cell - 2), 4 * (cell - 1)):
            count = list_rates(self, gate, child, cells, count)
        return count
    if self.net.rate_owners[tree + cell] < 0:
        return list_rates(self, ~self.net.rate_owners[tree + cell], MOCA_TREE_ROOT, cells, count)
    cells[count] = tree + cell
    return count + 1
