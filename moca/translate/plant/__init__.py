"""Flow blocks: a `plant` section becomes places, transitions, formulas and measures of the model's net."""
