# The parts of dense arithmetic that are no matrix product.

cdef inline void add_multiple(double* row, double factor, const double* other, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t j
    if factor != 0:
        for j in range(length):
            row[j] += factor * other[j]


def eliminate_panel(double[:, ::1] dense, double[::1] pivots, Py_ssize_t first, Py_ssize_t end):
    """Removes the states from `first` to `end`, except that the rows and columns past `end` do not yet gain by it.

    Their rows are divided by their pivots, and their columns are not. The diagonal is ignored.
    """
    cdef Py_ssize_t width = dense.shape[1], state, i, j
    cdef Sum running
    with nogil:
        for state in range(first, end):
            running.total = running.excess = 0
            for j in range(state + 1, width):
                add_to(&running, dense[state, j])
            pivots[state] = max(running.total, LEAST_PIVOT)
            for j in range(state + 1, width):
                dense[state, j] /= pivots[state]
            for i in range(state + 1, end):
                add_multiple(&dense[i, state + 1], dense[i, state], &dense[state, state + 1], width - state - 1)
        for i in range(end, dense.shape[0]):
            for state in range(first, end):
                add_multiple(&dense[i, state + 1], dense[i, state], &dense[state, state + 1], end - state - 1)


def substitute(const double[:, ::1] dense, const double[::1] pivots, double[::1] vector):
    """Turns what enters the eliminated states into the time that is spent in them."""
    cdef Py_ssize_t size = dense.shape[0], i
    with nogil:
        for i in range(size - 1):
            add_multiple(&vector[i + 1], vector[i], &dense[i, i + 1], size - i - 1)
        for i in range(size - 1, -1, -1):
            vector[i] /= pivots[i]
            add_multiple(&vector[0], vector[i], &dense[i, 0], i)


def weighted_gaps(const double[:, ::1] weights, const double[:, ::1] square, tick):
    """For each i and j, the sum over k of weights[i, k] * |square[k, j] - square[i, j]|."""
    cdef Py_ssize_t size = square.shape[0], block, i, j, k, end
    result = np.zeros((size, size))
    cdef double[:, ::1] sums = result
    cdef double* row
    cdef const double* own
    cdef const double* one
    cdef const double* two
    cdef double first, second
    cdef Pulse pulse = Pulse(tick)
    with nogil:
        for block in range(0, size, 32):  # 32 rows stay in the cache
            end = min(block + 32, size)
            for i in range(size):
                row, own = &sums[i, 0], &square[i, 0]
                for k in range(block, end, 2):
                    one, first = &square[k, 0], weights[i, k]
                    two, second = (&square[k + 1, 0] if k + 1 < end else own), weights[i, min(k + 1, end - 1)]
                    for j in range(size):
                        row[j] += first * fabs(one[j] - own[j]) + second * fabs(two[j] - own[j])
                pulse.count(4 * size)
    return result


def row_sums(const double[:, ::1] dense):
    result = np.empty(dense.shape[0])
    cdef double[::1] totals = result
    cdef Py_ssize_t i, j
    cdef Sum running
    with nogil:
        for i in range(dense.shape[0]):
            running.total = running.excess = 0
            for j in range(dense.shape[1]):
                add_to(&running, dense[i, j])
            totals[i] = running.total
    return result
