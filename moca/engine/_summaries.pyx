"""The bridge to csrc/summaries.c."""

import numpy as np

from moca.engine.core cimport MOCA_MOMENT_ROWS, moca_digest_merge, moca_moments_merge, moca_moments_of


def moments_of(const double[:, ::1] samples):
    cdef size_t rows = samples.shape[0], cells = samples.shape[1]
    if rows == 0 or rows & (rows - 1):
        raise ValueError("the number of rows must be a power of two")
    stack = np.empty((int(rows).bit_length(), MOCA_MOMENT_ROWS, cells))
    cdef double[:, :, ::1] room = stack
    with nogil:
        moca_moments_of(&room[0, 0, 0], &samples[0, 0], rows, cells)
    return stack[0].copy()


def merged_moments(earlier, const double[:, ::1] later):
    merged = np.array(earlier, order="C")
    cdef double[:, ::1] moments = merged
    if merged.shape != (MOCA_MOMENT_ROWS, later.shape[1]) or later.shape[0] != MOCA_MOMENT_ROWS:
        raise ValueError("the moments differ in shape")
    moca_moments_merge(&moments[0, 0], &later[0, 0], later.shape[1])
    return merged


def merged_digests(
    const double[:, ::1] left,
    const double[::1] left_counts,
    const double[:, ::1] right,
    const double[::1] right_counts,
    Py_ssize_t size,
    double offset,
):
    merged = np.full((left.shape[0], min(size, left.shape[1] + right.shape[1])), np.nan)
    cdef double[:, ::1] digests = merged
    cdef Py_ssize_t i
    if not left.shape[0] == right.shape[0] == left_counts.shape[0] == right_counts.shape[0]:
        raise ValueError("the digests differ in shape")
    for i in range(left.shape[0]):
        if min(left_counts[i], size) > left.shape[1] or min(right_counts[i], size) > right.shape[1]:
            raise ValueError("a digest is shorter than its count")
    with nogil:
        for i in range(left.shape[0]):
            moca_digest_merge(&digests[i, 0], size, offset, &left[i, 0], left_counts[i], &right[i, 0], right_counts[i])
    return merged
