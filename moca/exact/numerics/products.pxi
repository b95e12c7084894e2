# Sparse matrices with vectors, and with one another.

cdef enum:
    LONGEST_PLAIN_SUM = 24

LONGEST_UNCOMPENSATED_SUM = LONGEST_PLAIN_SUM


cdef inline int merge(Pile pile, int64_t* positions, int32_t column, double value) except -1 nogil:
    """Adds to the row in hand, and returns 1 if it had that column. Positions count from 1."""
    if positions[column] > pile.offsets[pile.rows]:
        pile.values[positions[column] - 1] += value
        return 1
    pile.append(column, value)
    positions[column] = pile.size
    return 0


def redirect(matrix, const int32_t[::1] chosen, const int32_t[::1] columns, Py_ssize_t width, landings, bint loops,
             int64_t limit, tick):
    """See `Matrix.redirected`. Also returns the most additions that any entry took."""
    cdef Rows rows = rows_of(matrix), onward = rows
    cdef bint recursive = landings is None
    cdef int64_t[::1] positions = np.zeros(width, np.int64)
    cdef int64_t edges = 0, edge, step, merges, most = 0
    cdef int32_t row, column
    cdef Py_ssize_t i
    cdef double value
    cdef Pulse pulse = Pulse(tick)
    if not recursive:
        onward = rows_of(landings)
    for i in range(chosen.shape[0]):
        edges += 0 if chosen[i] == NONE else length_of(&rows, chosen[i])
    cdef Pile pile = Pile(chosen.shape[0], edges, limit)
    with nogil:
        for i in range(chosen.shape[0]):
            row, merges = chosen[i], 0
            if row != NONE:
                for edge in range(rows.offsets[row], rows.offsets[row + 1]):
                    column, value = columns[rows.targets[edge]], value_of(&rows, edge)
                    if column >= 0:
                        if loops or column != i:
                            merges += merge(pile, &positions[0], column, value)
                    elif column != NONE and recursive:
                        for step in range(pile.offsets[-2 - column], pile.offsets[-1 - column]):
                            merges += merge(pile, &positions[0], pile.targets[step], value * pile.values[step])
                    elif column != NONE:
                        for step in range(onward.offsets[-2 - column], onward.offsets[-1 - column]):
                            if loops or onward.targets[step] != i:
                                merges += merge(pile, &positions[0], onward.targets[step], value * onward.values[step])
                most = max(most, min(merges, length_of(&rows, row)))
            pulse.count(merges + pile.size - pile.offsets[i])
            pile.end_row()
    return *pile.finish(), most


def transpose(matrix, Py_ssize_t width, tick):
    cdef Rows rows = rows_of(matrix)
    cdef int64_t edges = rows.offsets[rows.count], edge, position
    arrays = np.zeros(width + 2, np.int64), np.empty(edges, np.int32), np.empty(edges)
    cdef int64_t[::1] offsets = arrays[0]
    cdef int32_t[::1] targets = arrays[1]
    cdef double[::1] values = arrays[2]
    cdef Py_ssize_t i
    cdef Pulse pulse = Pulse(tick)
    with nogil:
        for edge in range(edges):
            offsets[rows.targets[edge] + 2] += 1
        for i in range(width):
            offsets[i + 2] += offsets[i + 1]
        for i in range(rows.count):
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                position = offsets[rows.targets[edge] + 1]
                offsets[rows.targets[edge] + 1] += 1
                targets[position], values[position] = i, value_of(&rows, edge)
            pulse.count(length_of(&rows, i))
    return arrays[0][: width + 1], arrays[1], arrays[2]


def pull(matrix, const double[::1] vector):
    """The matrix times a column, which is all ones if None."""
    cdef Rows rows = rows_of(matrix)
    cdef bint ones = vector is None
    result = np.empty(rows.count)
    cdef double[::1] totals = result
    cdef Sum running
    cdef Py_ssize_t i
    cdef int64_t edge
    with nogil:
        for i in range(rows.count):
            running.total = running.excess = 0
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                add_to(&running, value_of(&rows, edge) * (1 if ones else vector[rows.targets[edge]]))
            totals[i] = running.total
    return result


def push(matrix, const double[:, ::1] vectors, Py_ssize_t width):
    """Rows times the matrix."""
    cdef Rows rows = rows_of(matrix)
    result = np.empty((vectors.shape[0], width))
    cdef double[:, ::1] totals = result
    cdef Sum* sums = <Sum*>calloc(width + 1, sizeof(Sum))
    cdef Py_ssize_t vector, i
    cdef int64_t edge
    if sums == NULL:
        raise MemoryError
    with nogil:
        for vector in range(vectors.shape[0]):
            for i in range(rows.count):
                for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                    add_to(&sums[rows.targets[edge]], vectors[vector, i] * rows.values[edge])
            for i in range(width):
                totals[vector, i] = sums[i].total
                sums[i].total = sums[i].excess = 0
    free(sums)
    return result


def scatter(matrix, const int32_t[::1] owners, double[::1] vector):
    """Row by row, the targets gain their share of what the row's owner holds by then."""
    cdef Rows rows = rows_of(matrix)
    cdef Py_ssize_t i
    cdef int64_t edge
    with nogil:
        for i in range(rows.count):
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                vector[rows.targets[edge]] += vector[owners[i]] * rows.values[edge]


def collect(matrix, const int32_t[::1] owners, double[::1] vector, bint backwards):
    """Row by row, the owner gains its share of what the targets hold by then."""
    cdef Rows rows = rows_of(matrix)
    cdef Py_ssize_t step, i
    cdef int64_t edge
    cdef double total
    with nogil:
        for step in range(rows.count):
            i = rows.count - 1 - step if backwards else step
            total = vector[owners[i]]
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                total += vector[rows.targets[edge]] * rows.values[edge]
            vector[owners[i]] = total


def sweep(matrix, const double[::1] totals, double[::1] waiting, double[::1] weights):
    """A Gauss-Seidel sweep: each state in turn passes on the flow that waits at it, which sets its weight."""
    cdef Rows rows = rows_of(matrix)
    cdef double* flows = &waiting[0]
    cdef double weight
    cdef Py_ssize_t i
    cdef int64_t edge
    with nogil:
        for i in range(rows.count):
            weight = weights[i] = flows[i] / totals[i]
            flows[i] = 0
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                flows[rows.targets[edge]] += weight * rows.values[edge]


def backflow(matrix, const double[::1] weights):
    """What waits at each state after a sweep that gave these weights."""
    cdef Rows rows = rows_of(matrix)
    result = np.empty(rows.count)
    cdef double[::1] flows = result
    cdef Py_ssize_t i
    cdef int64_t edge
    with nogil:
        flows[:] = 0
        for i in range(rows.count):
            flows[i] = 0
            for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                flows[rows.targets[edge]] += weights[i] * rows.values[edge]
    return result


def power_sums(arrivals, const double[::1] stays, double scale, start, const double[:, ::1] weights, tick):
    """For each row w of weights, the sum of w[k] * start * P^k, where P is diag(stays) + scale * arrivals transposed.

    `tick` is told the share that is done.
    """
    cdef Rows rows = rows_of(arrivals)
    result = np.zeros((weights.shape[0], rows.count))
    cdef double[:, ::1] sums = result, vectors = np.array([start, start])
    cdef double* old = &vectors[0, 0]
    cdef double* new = &vectors[1, 0]
    cdef double weight, total
    cdef Sum running
    cdef Py_ssize_t power, kind, i
    cdef int64_t edge, work = 0
    with nogil:
        for power in range(weights.shape[1]):
            for kind in range(weights.shape[0]):
                weight = weights[kind, power]
                if weight > 0:
                    for i in range(rows.count):
                        sums[kind, i] += weight * old[i]
            for i in range(rows.count):
                total = 0
                if length_of(&rows, i) <= LONGEST_PLAIN_SUM:
                    for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                        total += old[rows.targets[edge]] * rows.values[edge]
                else:
                    running.total = running.excess = 0
                    for edge in range(rows.offsets[i], rows.offsets[i + 1]):
                        add_to(&running, old[rows.targets[edge]] * rows.values[edge])
                    total = running.total
                total = total * scale + old[i] * stays[i]
                new[i] = total if total > 1e-250 else 0  # subnormal numbers are slow
            old, new = new, old
            work += rows.count + rows.offsets[rows.count]
            if work > WORK_BETWEEN_TICKS:
                work = 0
                with gil:
                    tick(power / <double>weights.shape[1])
    return result
