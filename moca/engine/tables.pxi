# The compact net as C structs. moca/compiler/compact.py says what the fields mean; the layouts are checked against it
# whenever a net is bound.

cdef enum:
    NONE = -1
    TIME_REGISTER = 0

cdef enum Timing:
    IMMEDIATE, EXPONENTIAL, DELAYED, CALENDAR

cdef enum Crossing:
    ABOVE_ZERO, AT_ZERO, FLOOR

cdef enum:
    TRANSFER, TRANSFER_AND_ADD, ADD_TOKENS, SET, SET_IF, RUN, OUTCOME, SPEND, COUNT
    MARK, FETCH, PEND, WATCH, SELECT, UPDATE
    TEST, ROSTER, GUARD, PACE, MULTIPLY, RATE, FLAT_RATE, PRODUCTS, GATED_RATE, DUE, PLAIN_CLOCK, CLOCK, GATE
    PUBLISH, TERM, PROBE, PROBE_AREA, METER, LINE
    COMPARE, STEER, INTEGRATE, AIM
    NEXT_NODE, RETURN, END

cdef enum Update:  # the scripts from `first_update` on
    URGENT_NODES, ALL_FORMULAS, ALL_NODES

cdef enum Comparison:
    AT_LEAST, MORE_THAN, WHOLE_PART

cdef enum Role:
    THRESHOLDS, PACE_OF_CLOCKS, MEASURED, METERED

cdef enum Gauge:
    AREA, FIRST, RISES, LOWEST, HIGHEST, LEVELS, VALUE, FIRINGS, STOP, METERS

cdef enum Reading:
    TOTAL, AVERAGE, HAPPENED


cdef struct Action:
    int16_t action, k
    int32_t a, b, c

cdef struct Transition:
    int32_t timing, pool, slot, pace_code, pace_result, memory, outcomes
    int32_t weight_code, weight_result, chance_code, chance_result, track, track_slot

cdef struct Slot:
    int32_t owner, law
    int16_t plain, weighs
    int32_t entry, place, node, node_entry, node_code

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
    int32_t gauge, code, result, first, end, latches, awaited, track

cdef struct Meter:
    int32_t parent, track

cdef struct Choice:
    int32_t transition, rest

cdef struct System:
    int32_t code, values, slopes, first, end, end_lines, capped, can_rest, is_driven, guide_code, guide, slot

cdef struct Track:
    int32_t role, code, result, course, mover, straight, slope_code, slope, capped, guide_code, guide
    int32_t first_source, end_source, first, end, node, slot, can_rest, wanted

cdef struct Threshold:
    int32_t kind, level, result, node

cdef struct Line:
    int32_t course, slope_code, slope

cdef struct Observation:
    int32_t probe, reading, cell, restart, last
    double time


cdef struct Tables:
    const moca_instruction* code
    const Action* actions
    const moca_product* products
    const int32_t* entries
    const Transition* transitions
    const Slot* slots
    const Law* laws
    const Setup* setups
    const Pool* pools
    const Gate* gates
    const Probe* probes
    const Meter* meters
    const Choice* choices
    const System* systems
    const Track* tracks
    const Threshold* thresholds
    const Line* lines
    const int32_t* courses
    const int32_t* paced
    const int32_t* counted
    const int32_t* rate_owners
    const int32_t* rate_entries
    const int32_t* written
    const int32_t* write_starts
    size_t flat_rates
    int32_t transition_count, node_count, law_count, setup_count, gate_count, pool_count, probe_count
    int32_t register_count, state_size, slot_count, first_check, first_node, first_wake, first_update
    int32_t first_motion_node, track_count, line_count
    double relative, absolute, longest_step, span


ctypedef fused Row:
    moca_instruction
    moca_product
    Action
    Transition
    Slot
    Law
    Setup
    Pool
    Gate
    Probe
    Meter
    Choice
    Observation
    System
    Track
    Threshold
    Line
    int32_t


cdef int point_at(const Row** rows, object array) except -1:
    """The caller keeps the array alive."""
    cdef const Row[::1] view = array
    rows[0] = &view[0]
    return 0


cdef int bind_tables(Tables* net, object compact) except -1:
    point_at[moca_instruction](&net.code, compact.code)
    point_at[moca_product](&net.products, compact.products)
    point_at[Action](&net.actions, compact.actions)
    point_at[int32_t](&net.entries, compact.entries)
    point_at[Transition](&net.transitions, compact.transitions)
    point_at[Slot](&net.slots, compact.slots)
    point_at[Law](&net.laws, compact.laws)
    point_at[Setup](&net.setups, compact.setups)
    point_at[Pool](&net.pools, compact.pools)
    point_at[Gate](&net.gates, compact.gates)
    point_at[Probe](&net.probes, compact.probes)
    point_at[Meter](&net.meters, compact.meters)
    point_at[Choice](&net.choices, compact.choices)
    point_at[System](&net.systems, compact.systems)
    point_at[Track](&net.tracks, compact.tracks)
    point_at[Threshold](&net.thresholds, compact.thresholds)
    point_at[Line](&net.lines, compact.lines)
    point_at[int32_t](&net.courses, compact.courses)
    point_at[int32_t](&net.paced, compact.paced)
    point_at[int32_t](&net.counted, compact.counted)
    point_at[int32_t](&net.rate_owners, compact.rate_owners)
    point_at[int32_t](&net.rate_entries, compact.rate_entries)
    point_at[int32_t](&net.written, compact.written)
    point_at[int32_t](&net.write_starts, compact.write_starts)
    net.flat_rates = compact.flat_rates
    net.transition_count = len(compact.transitions)
    net.node_count = compact.node_count
    net.slot_count = len(compact.slots)
    net.law_count = len(compact.laws)
    net.setup_count = len(compact.setups)
    net.gate_count = len(compact.gates)
    net.pool_count = len(compact.pools)
    net.probe_count = len(compact.probes)
    net.register_count = len(compact.registers)
    net.state_size = compact.state_size
    net.first_check = compact.first_check
    net.first_node = compact.first_node
    net.first_wake = compact.first_wake
    net.first_update = compact.first_update
    net.first_motion_node, net.track_count = compact.first_motion_node, len(compact.tracks)
    net.line_count = len(compact.lines)
    net.relative, net.absolute = compact.tolerances.relative, compact.tolerances.absolute
    net.longest_step, net.span = compact.tolerances.step or INFINITY, compact.span
    return 0
