# The compact net as C structs. moca/compiler/compact.py says what the fields mean; the layouts are checked against it
# whenever a net is bound.

cdef enum:
    NONE = -1
    TIME_REGISTER = 0

cdef enum Timing:
    IMMEDIATE, EXPONENTIAL, DELAYED, CALENDAR

cdef enum Role:
    FORMULA, SUM_TERM, PRODUCT_TERM, MIN_TERM, MAX_TERM, GATE, PROBE, GROUP, ABOVE_ZERO, AT_ZERO, FLOOR

cdef enum Gauge:
    AREA, FIRST, RISES, LOWEST, HIGHEST, LEVELS, VALUE, FIRINGS, STOP

cdef enum Reading:
    TOTAL, AVERAGE, HAPPENED


cdef struct Condition:
    int32_t source
    double low, high

cdef struct Move:
    int32_t target, keep
    double add

cdef struct Wakes:
    int32_t first_node, first_recheck, first_watch, end

cdef struct Effect:
    int32_t first_move, end_move, code
    Wakes wakes

cdef struct Node:
    int32_t role, code, result, target, index
    Wakes wakes

cdef struct Transition:
    int32_t timing, first_condition, end_condition, guard_code, guard_result, roster, pool, slot, law
    int32_t pace_code, pace_result, memory, first_effect, outcomes

cdef struct Choice:
    int32_t weight_code, weight_result, chance_code, chance_result

cdef struct Law:
    int32_t form, code, result, count, is_delay

cdef struct Setup:
    int32_t law, code, result, target

cdef struct Pool:
    int32_t gate, first_member
    double priority, weight

cdef struct Gate:
    int32_t first_pool, end_pool, first_member, listens, tree, first_term, cell

cdef struct Probe:
    int32_t gauge, code, result, first, end, latches, awaited

cdef struct Observation:
    int32_t probe, reading, cell, restart, last
    double time


cdef struct Tables:
    const moca_instruction* code
    const Condition* conditions
    const Move* moves
    const Effect* effects
    const Node* nodes
    const Transition* transitions
    const Choice* choices
    const Law* laws
    const Setup* setups
    const Pool* pools
    const Gate* gates
    const Probe* probes
    const Wakes* register_wakes
    const int32_t* wakes
    const int32_t* counted
    const int32_t* slot_owners
    const int32_t* rate_owners
    int32_t transition_count, node_count, law_count, setup_count, gate_count, pool_count, probe_count
    int32_t register_count, state_size, first_settled_node, first_settled_probe


ctypedef fused Row:
    moca_instruction
    Condition
    Move
    Wakes
    Effect
    Node
    Transition
    Choice
    Law
    Setup
    Pool
    Gate
    Probe
    Observation
    int32_t


cdef int point_at(const Row** rows, object array) except -1:
    """The caller keeps the array alive."""
    cdef const Row[::1] view = array
    rows[0] = &view[0]
    return 0


cdef int bind_tables(Tables* net, object compact) except -1:
    point_at[moca_instruction](&net.code, compact.code)
    point_at[Condition](&net.conditions, compact.conditions)
    point_at[Move](&net.moves, compact.moves)
    point_at[Effect](&net.effects, compact.effects)
    point_at[Node](&net.nodes, compact.nodes)
    point_at[Transition](&net.transitions, compact.transitions)
    point_at[Choice](&net.choices, compact.choices)
    point_at[Law](&net.laws, compact.laws)
    point_at[Setup](&net.setups, compact.setups)
    point_at[Pool](&net.pools, compact.pools)
    point_at[Gate](&net.gates, compact.gates)
    point_at[Probe](&net.probes, compact.probes)
    point_at[Wakes](&net.register_wakes, compact.register_wakes)
    point_at[int32_t](&net.wakes, compact.wakes)
    point_at[int32_t](&net.counted, compact.counted)
    point_at[int32_t](&net.slot_owners, compact.slot_owners)
    point_at[int32_t](&net.rate_owners, compact.rate_owners)
    net.transition_count = len(compact.transitions)
    net.node_count = len(compact.nodes)
    net.law_count = len(compact.laws)
    net.setup_count = len(compact.setups)
    net.gate_count = len(compact.gates)
    net.pool_count = len(compact.pools)
    net.probe_count = len(compact.probes)
    net.register_count = len(compact.registers)
    net.state_size = compact.state_size
    net.first_settled_node = compact.first_settled_node
    net.first_settled_probe = compact.first_settled_probe
    return 0
