"""Stage 5: whether the rows are one sample of lives at all, judged by the unused columns' values.

Values that repeat like a unit's id make `histories`, values that drift with time are `readings`,
and values that split the lives show `mixtures`. `survey` asks the three questions in turn.
"""
