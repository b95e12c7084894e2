# Sparse elimination of states, after Grassmann, Taksar and Heyman: a pivot is the sum of its row, so nothing is ever
# subtracted. The state that makes the fewest products goes first (Markowitz's rule).

cdef double LEAST_PIVOT = 1e-300  # stands in for a sum that has underflowed

cdef enum:
    DENSE_SPEEDUP = 150  # how many dense products take the time of a sparse one
    FEWEST_DENSE_STATES = 100


cdef struct Edge:
    double value
    int32_t target


cdef struct Node:
    Edge* edges
    int32_t* sources  # some of which may be gone
    int32_t edge_count, edge_room, source_count, source_room
    int32_t live_sources
    int32_t rank  # in the heap; NONE once it is gone, or if it is to stay
    double cost


cdef int make_room(void** items, int32_t* room, size_t item_size) except -1 nogil:
    cdef int32_t larger = room[0] + room[0] // 2 + 4
    cdef void* moved = realloc(items[0], larger * item_size)
    if moved == NULL:
        raise MemoryError
    items[0], room[0] = moved, larger
    return 0


@cython.final
cdef class Eliminator:
    cdef Node* nodes
    cdef int32_t size, left
    cdef int32_t[::1] heap
    cdef int32_t[::1] positions  # of each column in the pivot's row, counted from 1
    cdef int32_t[::1] met  # for each of those positions, the last source that had the column
    cdef int64_t entries, work
    cdef Pile uppers, lowers
    cdef Pulse pulse

    def __dealloc__(self):
        cdef int32_t i
        if self.nodes != NULL:
            for i in range(self.size):
                self.release(i)
        free(self.nodes)

    cdef void release(self, int32_t state) noexcept nogil:
        free(self.nodes[state].edges)
        free(self.nodes[state].sources)
        self.nodes[state].edges, self.nodes[state].sources = NULL, NULL

    cdef inline bint is_live(self, int32_t state) noexcept nogil:
        return state < self.size and self.nodes[state].rank != NONE

    cdef inline int link(self, int32_t source, int32_t target, double value) except -1 nogil:
        cdef Node* node = &self.nodes[source]
        if node.edge_count == node.edge_room:
            make_room(<void**>&node.edges, &node.edge_room, sizeof(Edge))
        node.edges[node.edge_count].value, node.edges[node.edge_count].target = value, target
        node.edge_count += 1
        self.entries += 1
        if self.is_live(target):
            node = &self.nodes[target]
            if node.source_count == node.source_room:
                make_room(<void**>&node.sources, &node.source_room, sizeof(int32_t))
            node.sources[node.source_count] = source
            node.source_count += 1
            node.live_sources += 1
        return 0

    cdef inline bint precedes(self, int32_t one, int32_t other) noexcept nogil:
        cdef double cost = self.nodes[one].cost
        return cost < self.nodes[other].cost or (cost == self.nodes[other].cost and one > other)

    cdef inline void seat(self, int32_t state, int32_t rank) noexcept nogil:
        self.heap[rank], self.nodes[state].rank = state, rank

    cdef void reprice(self, int32_t state) noexcept nogil:
        cdef Node* node = &self.nodes[state]
        cdef int64_t rank = node.rank, child
        node.cost = <double>node.live_sources * node.edge_count
        while rank and self.precedes(state, self.heap[(rank - 1) // 2]):
            self.seat(self.heap[(rank - 1) // 2], rank)
            rank = (rank - 1) // 2
        while 2 * rank + 1 < self.left:
            child = 2 * rank + 1
            child += child + 1 < self.left and self.precedes(self.heap[child + 1], self.heap[child])
            if not self.precedes(self.heap[child], state):
                break
            self.seat(self.heap[child], rank)
            rank = child
        self.seat(state, rank)

    cdef int load(self, const Rows* rows, int32_t kept) except -1 nogil:
        cdef int32_t i
        cdef int64_t edge
        if kept != NONE:
            self.nodes[kept].rank = NONE
        for i in range(self.size):
            if i != kept:
                for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                    self.link(i, rows.targets[edge], rows.values[edge])
            self.pulse.count(8 * length_of(rows, i))
        for i in range(self.size - 1, -1, -1):
            if i != kept:
                self.left += 1
                self.seat(i, self.left - 1)
                self.reprice(i)
        return 0

    cdef double bypass(self, int32_t source, int32_t state) except -1 nogil:
        """Replaces the source's edge to the state by edges to where that leads. Returns the edge's value."""
        cdef Node* node = &self.nodes[source]
        cdef const Node* pivot = &self.nodes[state]
        cdef int32_t i = 0, position
        while node.edges[i].target != state:
            i += 1
        cdef double value = node.edges[i].value
        node.edge_count -= 1
        node.edges[i] = node.edges[node.edge_count]
        for i in range(node.edge_count):
            position = self.positions[node.edges[i].target]
            if position:
                node.edges[i].value += value * pivot.edges[position - 1].value
                self.met[position - 1] = source
        for i in range(pivot.edge_count):
            if self.met[i] != source and pivot.edges[i].target != source:
                self.link(source, pivot.edges[i].target, value * pivot.edges[i].value)
        self.work += node.edge_count + pivot.edge_count
        self.pulse.count(node.edge_count + pivot.edge_count + 16)
        return value

    cdef double remove_cheapest(self) except -1 nogil:
        """Returns the pivot."""
        cdef int32_t state = self.heap[0], other, i
        cdef Node* node = &self.nodes[state]
        cdef Sum running = Sum(0, 0)
        self.left -= 1
        if self.left:
            self.seat(self.heap[self.left], 0)
            self.reprice(self.heap[0])
        node.rank = NONE
        for i in range(node.edge_count):
            add_to(&running, node.edges[i].value)
        cdef double pivot = max(running.total, LEAST_PIVOT)
        for i in range(node.edge_count):
            node.edges[i].value /= pivot
            self.positions[node.edges[i].target], self.met[i] = i + 1, NONE
            self.uppers.append(node.edges[i].target, node.edges[i].value)
        for i in range(node.source_count):
            other = node.sources[i]
            if self.is_live(other):
                self.lowers.append(other, self.bypass(other, state) / pivot)
                self.reprice(other)
        for i in range(node.edge_count):
            other = node.edges[i].target
            self.positions[other] = 0
            if self.is_live(other):
                self.nodes[other].live_sources -= 1
                self.reprice(other)
        self.uppers.end_row()
        self.lowers.end_row()
        self.release(state)
        return pivot

    cdef remainder(self):
        """The states that are left, and their rows, with one more column for all that is not among them."""
        states = np.sort(self.heap[: self.left])
        array = np.zeros((self.left, self.left + 1))
        cdef const int32_t[::1] members = states
        cdef double[:, ::1] dense = array
        cdef const Node* node
        cdef int32_t i, j, target
        for i in range(self.left):
            self.nodes[members[i]].rank = i
        for i in range(self.left):
            node = &self.nodes[members[i]]
            for j in range(node.edge_count):
                target = node.edges[j].target
                dense[i, self.nodes[target].rank if self.is_live(target) else self.left] += node.edges[j].value
        return states, array


def eliminate(matrix, Py_ssize_t width, int32_t kept, int32_t most_dense, double most_work, int64_t most_entries, tick):
    """Removes every state but `kept`, or stops early at `most_dense` states or fewer, if dense arithmetic pays.

    The matrix has no loop and no two edges in parallel. Returns None if that would exceed a limit. Otherwise: the
    states in order of removal, their pivots, their rows and their columns over their pivots, and what remains.
    """
    cdef Rows rows = rows_of(matrix)
    cdef Eliminator self = Eliminator()
    self.size, self.pulse = rows.count, Pulse(tick)
    self.nodes = <Node*>calloc(rows.count + 1, sizeof(Node))
    if self.nodes == NULL:
        raise MemoryError
    self.heap, self.positions, self.met = (np.zeros(length, np.int32) for length in (rows.count, width, width))
    self.uppers, self.lowers = Pile(rows.count, 0, most_entries), Pile(rows.count, 0, most_entries)
    arrays = np.empty(rows.count, np.int32), np.empty(rows.count)
    cdef int32_t[::1] order = arrays[0]
    cdef double[::1] pivots = arrays[1]
    cdef Py_ssize_t removed = 0
    cdef double cost
    cdef bint too_much
    with nogil:
        self.load(&rows, kept)
        while self.left:
            cost = self.nodes[self.heap[0]].cost
            too_much = self.work + cost * max(self.left - most_dense, 1) > most_work or self.entries + cost > most_entries
            if too_much or FEWEST_DENSE_STATES < self.left <= most_dense and cost * DENSE_SPEEDUP > 1.0 * self.left * self.left:
                break
            order[removed] = self.heap[0]
            pivots[removed] = self.remove_cheapest()
            removed += 1
    if self.left > most_dense:
        return None
    return arrays[0][:removed], arrays[1][:removed], self.uppers.finish(), self.lowers.finish(), *self.remainder()


def collect_logarithms(matrix, const int32_t[::1] owners, double[::1] logarithms):
    """Like `collect` backwards, on logarithms, with the largest term in place of each sum. It cannot overflow."""
    cdef Rows rows = rows_of(matrix)
    cdef Py_ssize_t i
    cdef int64_t edge
    cdef double term
    with nogil:
        for i in range(rows.count - 1, -1, -1):
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                term = logarithms[rows.targets[edge]] + log(rows.values[edge])
                if logarithms[owners[i]] < term < INFINITY:
                    logarithms[owners[i]] = term
