/* A register machine over doubles. False is 0 and true is 1. */
#ifndef MOCA_EVALUATOR_H
#define MOCA_EVALUATOR_H

#include "portable.h"

/* This table specifies the machine; moca.compiler.opcodes follows its order. T, A and B are the registers that an
   instruction's fields name, and t, a and b the fields themselves. */
typedef enum {
    MOCA_OP_END,         /* the routine is done */
    MOCA_OP_COPY,        /* T = A */
    MOCA_OP_STORE,       /* T = A; fails unless finite */
    MOCA_OP_ADD,         /* T = A + B */
    MOCA_OP_SUBTRACT,    /* T = A - B */
    MOCA_OP_MULTIPLY,    /* T = A * B */
    MOCA_OP_DIVIDE,      /* T = A / B; fails if B is 0 */
    MOCA_OP_SHARE,       /* T = A / B, or 0 if B is 0 */
    MOCA_OP_MOD,         /* T = A mod B, with the sign of B; fails if B is 0 */
    MOCA_OP_POWER,       /* T = A ^ B; fails if that is not real, or divides by 0 */
    MOCA_OP_MIN,         /* T = the lower of A and B; also `and` */
    MOCA_OP_MAX,         /* T = the higher of A and B; also `or` */
    MOCA_OP_ADD_BOTH,    /* T = (T + A) + B: these three halve the length of a chain */
    MOCA_OP_MIN_BOTH,    /* T = the lowest of T, A and B */
    MOCA_OP_MAX_BOTH,    /* T = the highest of T, A and B */
    MOCA_OP_EQUAL,       /* T = A == B */
    MOCA_OP_UNEQUAL,     /* T = A != B */
    MOCA_OP_LESS,        /* T = A < B */
    MOCA_OP_LESS_EQUAL,  /* T = A <= B */
    MOCA_OP_NEGATE,      /* T = -A */
    MOCA_OP_NOT,         /* T = 1 - A */
    MOCA_OP_ABS,         /* T = |A| */
    MOCA_OP_FLOOR,       /* T = A rounded down */
    MOCA_OP_CEIL,        /* T = A rounded up */
    MOCA_OP_ROUND,       /* T = A rounded, with halves away from zero */
    MOCA_OP_SQRT,        /* T = the square root of A; fails if A < 0 */
    MOCA_OP_EXP,         /* T = e ^ A */
    MOCA_OP_LOG,         /* T = the natural logarithm of A; fails if A <= 0 */
    MOCA_OP_SIN,         /* T = sin A */
    MOCA_OP_COS,         /* T = cos A */
    MOCA_OP_STEPS,       /* T = the table at b, read at A. A table is n, x1, y1, ..., xn, yn */
    MOCA_OP_INTERPOLATE, /* T = the table at b, interpolated at A */
    MOCA_OP_FOLLOW,      /* T = the course (course.h) at a, at the time in register 0 */
    MOCA_OP_MAXFLOW,     /* T = the total of the network (network.h) whose address B holds, with the capacities from a on */
    MOCA_OP_SPREAD,      /* the same, but the registers from t on get the flows of its arcs */
    MOCA_OP_BOTTLENECKS, /* the same, but they get whether each arc is on a smallest cut */
    MOCA_OP_INCREASING,  /* fails unless the x of the table at a increase */
    MOCA_OP_NONNEGATIVE, /* fails unless A is finite and at least 0 */
    MOCA_OP_POSITIVE,    /* fails unless A is finite and above 0 */
    MOCA_OP_TOKENS,      /* fails unless A is a whole number from 0 to MOCA_MAX_TOKENS */
    MOCA_OP_ITERATE,     /* moves the b registers after the b at a onto those; T counts the rounds. Skips the next
                            instruction if that was a fixed point; fails after b + MOCA_MAX_ROUNDS rounds */
    MOCA_OP_JUMP,        /* go t instructions further than the next */
    MOCA_OP_JUMP_IF,     /* the same if A is true */
    MOCA_OP_JUMP_UNLESS  /* the same if A is false */
} moca_opcode;

#define MOCA_MAX_TOKENS 9007199254740991.0
enum { MOCA_MAX_ROUNDS = 10000 };

typedef struct {
    int32_t opcode, target, a, b;
} moca_instruction;

/* Runs a routine. Returns NULL, or the instruction that failed, whose operands are left as they were. */
const moca_instruction *moca_evaluate(const moca_instruction *routine, double *registers);

#endif
