/* A sum, product, minimum or maximum of many terms, kept up to date in logarithmic time.

   Each cell is recomputed from its four children, never adjusted, so rounding errors do not build up. The root is cell
   MOCA_TREE_ROOT, the children of cell i start at 4 (i - 2), and all the terms lie at one depth. */
#ifndef MOCA_TREE_H
#define MOCA_TREE_H

#include "portable.h"

enum { MOCA_TREE_ROOT = 3 };

typedef enum { MOCA_FOLD_SUM, MOCA_FOLD_PRODUCT, MOCA_FOLD_MIN, MOCA_FOLD_MAX } moca_fold;

MOCA_INLINE double moca_combine(int32_t fold, double a, double b) {
    switch (fold) {
    case MOCA_FOLD_SUM: return a + b;
    case MOCA_FOLD_PRODUCT: return a * b;
    case MOCA_FOLD_MIN: return a < b ? a : b;
    default: return a > b ? a : b;
    }
}

MOCA_INLINE void moca_tree_set(double *cells, int32_t fold, int32_t term, double value) {
    size_t i = (size_t)term;
    for (; i > MOCA_TREE_ROOT; i = i / 4 + 2) {
        /* Pairing by bits makes the result the same whichever child changed. */
        double others = moca_combine(fold, cells[i ^ 2], cells[i ^ 3]), twin = cells[i ^ 1];
        cells[i] = value;
        value = moca_combine(fold, moca_combine(fold, value, twin), others);
    }
    cells[MOCA_TREE_ROOT] = value;
}

/* A sum of small whole numbers is exact, so its root can simply be adjusted. Cell 0 tells whether another kind of term
   has been seen, after which the tree is kept up; cell 1 holds the number of cells. */
MOCA_INLINE void moca_sum_set(double *cells, int32_t term, double value) {
    if (cells[0] == 0) {
        if (value > -0x1p28 && value < 0x1p28 && value == (int32_t)value) {
            cells[MOCA_TREE_ROOT] += value - cells[term];
            cells[term] = value;
            return;
        }
        cells[0] = 1;
        for (size_t i = (size_t)cells[1] - 4; i > MOCA_TREE_ROOT; i -= 4)
            cells[i / 4 + 2] = (cells[i] + cells[i + 1]) + (cells[i + 2] + cells[i + 3]);
    }
    moca_tree_set(cells, MOCA_FOLD_SUM, term, value);
}

/* In a sum: the term whose share of the total holds `x`. Returns -1 where rounding leads to a term of zero. */
MOCA_INLINE int32_t moca_tree_pick(const double *cells, int32_t first_term, double x) {
    size_t i = MOCA_TREE_ROOT;
    while (i < (size_t)first_term) {
        const double *child = cells + 4 * (i - 2);
        double two = child[0] + child[1], before[4] = {0, child[0], two, two + child[2]};
        size_t chosen = (size_t)(x >= before[1]) + (size_t)(x >= before[2]) + (size_t)(x >= before[3]);
        if (moca_rarely(child[chosen] == 0)) return -1;
        x -= before[chosen];
        i = 4 * (i - 2) + chosen;
    }
    return (int32_t)i;
}

#endif
