"""The loops over states and edges. They run without the GIL, and call `tick` now and then, which may raise."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free, realloc

cdef enum:
    NONE = -1
    WORK_BETWEEN_TICKS = 2_000_000


cdef struct Rows:
    Py_ssize_t count
    const int64_t* offsets
    const int32_t* targets
    const int32_t* labels  # NULL where each edge has a value of its own
    const double* values


cdef Rows rows_of(matrix) except *:
    """Valid while the matrix lives."""
    cdef const int64_t[::1] offsets = matrix.offsets
    cdef const int32_t[::1] targets = matrix.targets, labels = matrix.labels
    cdef const double[::1] values = matrix.values
    cdef Rows rows = Rows(offsets.shape[0] - 1, &offsets[0], &targets[0], NULL, &values[0])
    if labels is not None:
        rows.labels = &labels[0]
    return rows


cdef inline double value_of(const Rows* rows, int64_t edge) noexcept nogil:
    return rows.values[edge if rows.labels == NULL else rows.labels[edge]]


cdef inline int64_t length_of(const Rows* rows, Py_ssize_t row) noexcept nogil:
    return rows.offsets[row + 1] - rows.offsets[row]


cdef struct Sum:
    # Kahan's summation: terms of one sign add up to within two roundoffs, however many they are.
    double total
    double excess


cdef inline void add_to(Sum* self, double term) noexcept nogil:
    cdef double corrected = term - self.excess, total = self.total + corrected
    self.excess = (total - self.total) - corrected
    self.total = total


@cython.final
cdef class Pulse:
    cdef object tick
    cdef int64_t work

    def __cinit__(self, tick):
        self.tick = tick

    cdef inline int count(self, int64_t work) except -1 nogil:
        self.work += work + 1
        if self.work > WORK_BETWEEN_TICKS:
            self.work = 0
            with gil:
                self.tick()
        return 0


@cython.final
cdef class Pile:
    """Rows that are written one after another."""

    cdef object arrays
    cdef int64_t* offsets
    cdef int32_t* targets
    cdef double* values
    cdef Py_ssize_t rows
    cdef int64_t size, capacity, limit

    def __cinit__(self, Py_ssize_t rows, int64_t capacity, int64_t limit):
        self.arrays = np.zeros(rows + 1, np.int64), np.empty(capacity, np.int32), np.empty(capacity)
        self.limit = limit
        self.resize(capacity)

    cdef int resize(self, int64_t capacity) except -1:
        self.arrays[1].resize(capacity, refcheck=False)
        self.arrays[2].resize(capacity, refcheck=False)
        cdef int64_t[::1] offsets = self.arrays[0]
        cdef int32_t[::1] targets = self.arrays[1]
        cdef double[::1] values = self.arrays[2]
        self.offsets, self.targets, self.values, self.capacity = &offsets[0], &targets[0], &values[0], capacity
        return 0

    cdef inline int append(self, int32_t target, double value) except -1 nogil:
        if self.size == self.capacity:
            with gil:
                if self.size >= self.limit:
                    raise MemoryError
                self.resize(min(self.size + min(self.size + 64, 1 << 23), self.limit))
        self.targets[self.size], self.values[self.size] = target, value
        self.size += 1
        return 0

    cdef inline void end_row(self) noexcept nogil:
        self.rows += 1
        self.offsets[self.rows] = self.size

    cdef finish(self):
        self.resize(self.size)
        return self.arrays[0][: self.rows + 1], self.arrays[1], self.arrays[2]


include "products.pxi"
include "graphs.pxi"
include "elimination.pxi"
include "dense.pxi"
