"""A slow, readable twin of the engine, written from the rules of the language and sharing no code with it.

Nothing is incremental: each step works everything out afresh.

    evaluation, moving   the value of an expression, and when `time` will next change it
    rules                the untimed rules: formulas, enabling, choice and firing
    laws, run            the timed rules: clocks, instants and `stop when`
    measures             the measures of one history
    simulation           histories drawn with Python's `random`
    following            histories that take their draws from a trace of the engine, and check the rest of it
    random_*             models to try them on
    checks               worked examples, put to both the twin and the engine
"""
