#include "curve.h"

#include <float.h>
#include <math.h>

enum { N = MOCA_DEGREE, CLOSE_HALVINGS = 6, MAX_HALVINGS = 40 };

/* cos(k pi / 12) */
#define C1 0.9659258262890683
#define C2 0.8660254037844386
#define C3 0.7071067811865476
#define C5 0.25881904510252074
static const double COSINES[2 * N] = {1,  C1,  C2,  C3,  0.5,  C5,  0, -C5, -0.5, -C3, -C2, -C1,
                                      -1, -C1, -C2, -C3, -0.5, -C5, 0, C5,  0.5,  C3,  C2,  C1};

double moca_signal_at(const moca_signal *self, double time) {
    self->registers[0] = time;
    return self->code && moca_evaluate(self->code, self->registers) ? NAN : self->registers[self->result];
}

void moca_curve_line(moca_curve *self, double start, double value, double slope) {
    self->start = start;
    self->width = self->error = 0;
    self->terms[0] = value;
    self->terms[1] = slope;
}

void moca_curve_fit(moca_curve *self, const moca_signal *signal, double start, double end) {
    double samples[N + 1], folded[2][N / 2 + 1];
    self->start = start;
    self->width = end - start;
    for (int j = 0; j <= N; j++) samples[j] = moca_signal_at(signal, j ? start + self->width * (1 + COSINES[j]) / 2 : end);

    /* A cosine transform, halved by symmetry. Taking the first value out keeps a constant exact. */
    for (int j = 0; j <= N / 2; j++) {
        double weight = j % (N / 2) ? 2.0 / N : 1.0 / N;
        folded[0][j] = weight * ((samples[j] - samples[N]) + (samples[N - j] - samples[N]));
        folded[1][j] = weight * (samples[j] - samples[N - j]);
    }
    self->size = fabs(samples[N]);
    for (int k = 0; k <= N; k++) {
        double sum = 0;
        for (int j = 0; j <= N / 2; j++) sum += folded[k % 2][j] * COSINES[j * k % (2 * N)];
        self->terms[k] = k % N ? sum : sum / 2;
        self->size += fabs(self->terms[k]);
    }
    self->terms[0] += samples[N];
    self->error = self->size <= DBL_MAX ? fabs(self->terms[N - 1]) + fabs(self->terms[N]) : INFINITY;
}

/* The first sample adds to the terms with alternating signs, and by half to the two outer ones. */
void moca_curve_forget_start(moca_curve *self) {
    double last = self->terms[N];
    if (self->error == INFINITY) return;
    self->size = 0;
    for (int k = 0; k <= N; k++) {
        self->terms[k] -= (k % N == 0 ? 1 : k % 2 ? -2 : 2) * last;
        self->size += fabs(self->terms[k]);
    }
    self->error = fabs(self->terms[N - 2]) + fabs(self->terms[N - 1]);
}

int moca_curve_is_rough(const moca_curve *self) {
    return 32 * self->error >= fabs(self->terms[N - 5]) + fabs(self->terms[N - 4]);
}

/* From 0 at the start of the window to 1 at its end. */
static double share_of(const moca_curve *self, double time) { return fmin(fmax((time - self->start) / self->width, 0), 1); }

/* Clenshaw's recurrence. */
static double sum_at(const double *terms, int degree, double share) {
    double x = 2 * share - 1, next = 0, after = 0;
    for (int k = degree; k > 0; k--) {
        double sum = (terms[k] - after) + 2 * x * next;
        after = next;
        next = sum;
    }
    return (terms[0] - after) + x * next;
}

double moca_curve_at(const moca_curve *self, double time) {
    if (self->width == 0) return self->terms[0] + self->terms[1] * fmax(time - self->start, 0);
    return sum_at(self->terms, N, share_of(self, time));
}

/* The integral of a curve, less its constant term, whose own share is added exactly. */
typedef struct {
    const moca_curve *curve;
    double terms[N + 2];
} primitive;

static void integrate(primitive *self, const moca_curve *curve) {
    self->curve = curve;
    self->terms[0] = 0;
    for (int k = 1; k <= N + 1; k++) {
        self->terms[k] = ((k > 1 ? curve->terms[k - 1] : 0) - (k < N ? curve->terms[k + 1] : 0)) * (0.25 / k);
        self->terms[0] += k % 2 ? self->terms[k] : -self->terms[k];
    }
}

static double primitive_at(const void *subject, double time) {
    const primitive *self = subject;
    double share = share_of(self->curve, time);
    return share == 0 ? 0 : self->curve->width * (self->curve->terms[0] * share + sum_at(self->terms, N + 1, share));
}

double moca_curve_area(const moca_curve *self, double time) {
    double elapsed = fmax(time - self->start, 0);
    if (self->width == 0) return (self->terms[0] + self->terms[1] * elapsed / 2) * elapsed;
    primitive area;
    integrate(&area, self);
    return primitive_at(&area, time);
}

/* Where sign * (function - level), which is negative at `early` and not at `late`, stops being so, by the Illinois
   method. Returns the later of two times that rounding can hardly tell apart. */
static double find_root(double (*function)(const void *, double), const void *subject, double sign, double level,
                        double early, double late) {
    double before = sign * (function(subject, early) - level), after = sign * (function(subject, late) - level);
    double floor = 0x1p-60 * (late - early), checked = late - early;
    if (before >= 0) return early;
    for (int round = 1, last = 0; after != 0 || last != 1; round++) {
        double gap = late - early, least = 2 * DBL_EPSILON * late + floor, share = before / (before - after);
        if (!(gap > 2 * least)) break;
        if (!(share >= 0 && share <= 1) || (round % 4 == 0 && gap > checked / 2)) share = 0.5;
        if (round % 4 == 0) checked = gap;
        double time = early + fmin(fmax(share * gap, least), gap - least), value = sign * (function(subject, time) - level);
        if (value < 0) {
            after /= last == -1 ? 2 : 1;
            early = time, before = value, last = -1;
        } else {
            before /= last == 1 ? 2 : 1;
            late = time, after = value, last = 1;
        }
    }
    return late;
}

double moca_curve_fills(const moca_curve *self, double area, double end) {
    if (area <= 0) return self->start;
    if (self->width == 0) {
        double first = self->terms[0], final = sqrt(first * first + 2 * self->terms[1] * area);
        double time = first + final > 0 ? self->start + 2 * area / (first + final) : INFINITY;
        return time <= end ? time : INFINITY;
    }
    if (area > self->size * self->width) return INFINITY;
    end = fmin(end, self->start + self->width);
    primitive filled;
    integrate(&filled, self);
    return primitive_at(&filled, end) < area ? INFINITY : find_root(primitive_at, &filled, 1, area, self->start, end);
}

/* A stretch of a curve in Bernstein's form. It lies between its lowest and its highest point, starts at the first and
   ends at the last, and is monotonic if they are. */
typedef struct {
    double points[N + 1];
} stretch;

/* Clenshaw's recurrence on the coefficients of s^i (1 - s)^(degree - i), where x is s - (1 - s) and 1 is s + (1 - s). */
static stretch stretch_of(const moca_curve *curve, double sign) {
    double ones[N + 3] = {0, 0, 1}, next[N + 3] = {0, 0, curve->terms[N]}, after[N + 3] = {0};
    for (int k = N - 1; k >= 0; k--) {
        for (int i = N - k + 2; i >= 2; i--) {
            ones[i] += ones[i - 1];
            double sum = (k ? 2 : 1) * (next[i - 1] - next[i]) - (after[i] + 2 * after[i - 1] + after[i - 2]);
            after[i] = next[i];
            next[i] = sum + (k ? curve->terms[k] * ones[i] : 0);
        }
    }
    stretch whole;
    for (int i = 0; i <= N; i++) whole.points[i] = sign * (curve->terms[0] + next[i + 2] / ones[i + 2]);
    return whole;
}

/* De Casteljau's algorithm: returns the part before a share of the stretch, which keeps the rest. */
static stretch cut_off(stretch *self, double share) {
    stretch first;
    for (int k = 0; k <= N; k++) {
        first.points[k] = self->points[0];
        for (int i = 0; i < N - k; i++) self->points[i] += share * (self->points[i + 1] - self->points[i]);
    }
    return first;
}

/* Also tells whether the stretch never turns back by more than `noise`. */
static int bounds_of(const stretch *self, double noise, double *lowest, double *highest) {
    int rises = 1, falls = 1;
    *lowest = *highest = self->points[0];
    for (int i = 1; i <= N; i++) {
        double point = self->points[i];
        rises &= !(point < *highest - noise);
        falls &= point <= *lowest + noise;
        *lowest = point < *lowest ? point : *lowest;
        *highest = point > *highest ? point : *highest;
    }
    return rises || falls;
}

static double noise_of(const moca_curve *self) { return self->error + 16 * DBL_EPSILON * self->size; }

typedef struct {
    const moca_signal *signal;
    double below, above, noise;
} search;

static double signal_at(const void *signal, double time) { return moca_signal_at(signal, time); }

/* Where the signal is far smaller than in the rest of the window, a curve of that part alone has far less noise. */
static int is_clearer(const search *self, moca_curve *closer, double from, double to) {
    moca_curve_fit(closer, self->signal, from, to);
    return closer->width > 0 && noise_of(closer) < self->noise / 16;
}

static double find_exit(const search *self, stretch part, double from, double to, int halvings) {
    double lowest, highest, below = self->below + self->noise, above = self->above - self->noise;
    int monotonic = bounds_of(&part, self->noise, &lowest, &highest);
    if (lowest > below && highest < above) return INFINITY;
    if (!monotonic && halvings < MAX_HALVINGS) {
        double middle = from + (to - from) / 2, found = find_exit(self, cut_off(&part, 0.5), from, middle, halvings + 1);
        return found < INFINITY ? found : find_exit(self, part, middle, to, halvings + 1);
    }
    if (part.points[N] > below && part.points[N] < above) return INFINITY;
    moca_curve closer;
    if (halvings > CLOSE_HALVINGS && is_clearer(self, &closer, from, to))
        return moca_curve_leaves(&closer, self->signal, self->below, self->above);
    double value = moca_signal_at(self->signal, to);
    if (value <= self->below) return find_root(signal_at, self->signal, -1, self->below, from, to);
    return value < self->above ? INFINITY : find_root(signal_at, self->signal, 1, self->above, from, to);
}

static double reach_of(const moca_curve *self) {
    double reach = 0;
    for (int k = 1; k <= N; k++) reach += fabs(self->terms[k]);
    return reach;
}

static double line_leaves(const moca_curve *self, const moca_signal *signal, double below, double above) {
    double slope = self->terms[1], level = slope > 0 ? above : below;
    double time = slope == 0 ? INFINITY : self->start + (level - self->terms[0]) / slope;
    /* Rounding may leave the signal just short of the level. */
    double nudge = DBL_EPSILON / 2 * fmax(time, fabs(level / slope)) + DBL_MIN;
    for (; time < INFINITY; time += nudge, nudge *= nudge < 0x1p-80 ? 0x1p20 : 2) {
        double value = moca_signal_at(signal, time);
        if (!(value > below && value < above)) break;
    }
    return time;
}

double moca_curve_leaves(const moca_curve *self, const moca_signal *signal, double below, double above) {
    if (self->width == 0) return line_leaves(self, signal, below, above);
    search exit = {signal, below, above, noise_of(self)};
    double reach = reach_of(self) + exit.noise;
    if (self->terms[0] - reach > below && self->terms[0] + reach < above) return INFINITY;
    return find_exit(&exit, stretch_of(self, 1), self->start, self->start + self->width, 0);
}

static double find_peak(stretch part, double record, double noise, int halvings) {
    double lowest, highest;
    if (bounds_of(&part, noise, &lowest, &highest) || highest <= record + noise || halvings == MAX_HALVINGS) return record;
    stretch first = cut_off(&part, 0.5);
    record = find_peak(first, fmax(record, part.points[0]), noise, halvings + 1);
    return find_peak(part, record, noise, halvings + 1);
}

double moca_curve_peak(const moca_curve *self, double sign, double from, double to, double record) {
    if (self->width == 0 || !(from < to) || sign * self->terms[0] + reach_of(self) <= record) return record;
    double first = share_of(self, from), last = share_of(self, to);
    if (!(first < last)) return record;
    stretch whole = stretch_of(self, sign), part = cut_off(&whole, last);
    cut_off(&part, first / last);
    return find_peak(part, record, 16 * DBL_EPSILON * self->size, 0);
}
