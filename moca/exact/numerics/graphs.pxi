# What follows from the edges alone.

def reach(matrix, const int32_t[::1] seeds, tick):
    """The states that can be reached from the seeds, in ascending order."""
    cdef Rows rows = rows_of(matrix)
    marks, found = np.zeros(rows.count, np.uint8), np.empty(rows.count, np.int32)
    cdef uint8_t[::1] seen = marks
    cdef int32_t[::1] queue = found
    cdef Py_ssize_t head = 0, size = 0, i
    cdef int64_t edge
    cdef Pulse pulse = Pulse(tick)
    with nogil:
        for i in range(seeds.shape[0]):
            if not seen[seeds[i]]:
                seen[seeds[i]], queue[size] = True, seeds[i]
                size += 1
        while head < size < rows.count:
            for edge in range(rows.offsets[queue[head]], rows.offsets[queue[head] + 1]):
                if not seen[rows.targets[edge]]:
                    seen[rows.targets[edge]], queue[size] = True, rows.targets[edge]
                    size += 1
            pulse.count(length_of(&rows, queue[head]))
            head += 1
    return np.sort(found[:size]) if 16 * size < rows.count else np.flatnonzero(marks).astype(np.int32)


def all_return(matrix, int passes):
    """Whether a few passes, up and down the states, show that every state leads to the first."""
    cdef Rows rows = rows_of(matrix)
    cdef uint8_t[::1] returns = np.zeros(rows.count, np.uint8)
    cdef Py_ssize_t left = rows.count - 1, step, state
    cdef int64_t edge
    with nogil:
        returns[0] = True
        while left and passes:
            for step in range(rows.count):
                state = rows.count - 1 - step if passes % 2 else step
                if not returns[state]:
                    for edge in range(rows.offsets[state], rows.offsets[state + 1]):
                        if returns[rows.targets[edge]]:
                            returns[state], left = True, left - 1
                            break
            passes -= 1
    return left == 0


def strong_components(matrix, const double[::1] least, tick):
    """Tarjan's algorithm, on the edges whose value is at least `least` of their row, if that is given.

    Returns each state's component, numbered so that edges lead to no higher number, and for each component one that it
    leads to: itself if it is closed, and NONE for a target beyond the rows.
    """
    cdef Rows rows = rows_of(matrix)
    cdef bint every_edge = least is None
    cdef int32_t size = rows.count, done = size + 1, visited = 0, count = 0, depth = 0, height = 0
    cdef int32_t root, state, target, member
    arrays = np.empty(size, np.int32), np.full(size, -2, np.int32)
    cdef int32_t[::1] components = arrays[0], exits = arrays[1]
    cdef int32_t[::1] lows = np.zeros(size, np.int32), ranks = np.empty(size, np.int32)
    cdef int32_t[::1] path = np.empty(size, np.int32), stack = np.empty(size, np.int32)
    cdef int64_t[::1] cursors = np.empty(size, np.int64)
    cdef int64_t edge
    cdef Pulse pulse = Pulse(tick)
    with nogil:
        for root in range(size):
            target = root if lows[root] == 0 else NONE
            while target != NONE or depth:
                if target != NONE:
                    visited += 1
                    lows[target] = ranks[depth] = visited
                    path[depth], cursors[depth], stack[height] = target, rows.offsets[target], target
                    depth, height = depth + 1, height + 1
                    pulse.count(4 * length_of(&rows, target))
                state, target = path[depth - 1], NONE
                for edge in range(cursors[depth - 1], rows.offsets[state + 1]):
                    if rows.targets[edge] < size and (every_edge or value_of(&rows, edge) >= least[state]):
                        if lows[rows.targets[edge]] == 0:
                            target, cursors[depth - 1] = rows.targets[edge], edge
                            break
                        lows[state] = min(lows[state], lows[rows.targets[edge]])
                if target == NONE:
                    depth -= 1
                    if lows[state] == ranks[depth]:
                        member = NONE
                        while member != state:
                            height -= 1
                            member = stack[height]
                            components[member], lows[member] = count, done
                        exits[count] = count
                        count += 1
        for state in range(size):
            for edge in range(rows.offsets[state], rows.offsets[state + 1]):
                if every_edge or value_of(&rows, edge) >= least[state]:
                    target = components[rows.targets[edge]] if rows.targets[edge] < size else NONE
                    if target != components[state]:
                        exits[components[state]] = target
            pulse.count(length_of(&rows, state))
    return arrays[0], arrays[1][:count].copy()


def longest_path(matrix, const int32_t[::1] owners, const int32_t[::1] groups, const double[::1] tolls, double per_edge):
    """The most that a path can cost, at `per_edge` for each edge of each state on it and a toll to leave each group.

    Each row leads only to the owners of earlier rows, or beyond the rows.
    """
    cdef Rows rows = rows_of(matrix)
    cdef double[::1] costs = np.zeros(rows.count)
    cdef double cost, most = 0
    cdef int32_t group, target
    cdef Py_ssize_t i
    cdef int64_t edge
    with nogil:
        for i in range(rows.count):
            cost, group = 0, groups[owners[i]]
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                target = rows.targets[edge]
                if target >= rows.count:
                    cost = max(cost, tolls[group])
                else:
                    cost = max(cost, costs[target] + (0 if groups[target] == group else tolls[group]))
            costs[owners[i]] = cost + per_edge * length_of(&rows, i)
            most = max(most, costs[owners[i]])
    return most
