#include "summaries.h"

/* Chan, Golub and LeVeque's update, with Pébay's term for the third moment. Equal samples give exactly zero spread. */
static inline void merge_moments(double *restrict self, const double *restrict later, size_t cells) {
    for (size_t i = 0; i < cells; i++) {
        double n = self[i], m = later[i], total = n + m, inverse = 1 / (total + (total == 0));
        double gap = later[cells + i] - self[cells + i], step = gap * inverse;
        double squares = self[2 * cells + i], later_squares = later[2 * cells + i], between = gap * n * step * m;
        self[i] = total;
        self[cells + i] += n == 0 ? gap : step * m;
        self[2 * cells + i] += later_squares + between;
        self[3 * cells + i] += later[3 * cells + i] + step * (between * (n - m) + 3 * (n * later_squares - m * squares));
    }
}

void moca_moments_merge(double *self, const double *later, size_t cells) { merge_moments(self, later, cells); }

void moca_moments_of(double *stack, const double *samples, size_t rows, size_t cells) {
    size_t stride = MOCA_MOMENT_ROWS * cells;
    double *top = stack;
    for (size_t row = 0; row < rows; row++, samples += cells, top += stride) {
        for (size_t i = 0; i < cells; i++) {
            int present = samples[i] == samples[i];
            top[i] = present;
            top[cells + i] = present ? samples[i] : 0;
            top[2 * cells + i] = top[3 * cells + i] = 0;
        }
        for (size_t carry = row; carry & 1; carry /= 2, top -= stride) merge_moments(top - stride, top, cells);
    }
}

static size_t held(double count, size_t size) { return count < (double)size ? (size_t)count : size; }

void moca_digest_merge(double *merged, size_t size, double offset, const double *left, double left_count,
                       const double *right, double right_count) {
    size_t lengths[2] = {held(left_count, size), held(right_count, size)}, length = held(left_count + right_count, size);
    if (length == 0) return;
    double weights[2] = {lengths[0] ? left_count / (double)lengths[0] : 0, lengths[1] ? right_count / (double)lengths[1] : 0};
    double spacing = (left_count + right_count) / (double)length, rank = 0, sample = 0;
    size_t i = 0, j = 0;
    for (size_t k = 0; k < length; k++) {
        while (rank <= ((double)k + offset) * spacing && i + j < lengths[0] + lengths[1]) {
            size_t from_right = i == lengths[0] || (j < lengths[1] && right[j] < left[i]);
            sample = *(from_right ? right + j : left + i);
            rank += weights[from_right];
            i += 1 - from_right;
            j += from_right;
        }
        merged[k] = sample;
    }
}
