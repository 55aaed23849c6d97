"""How many rows and levels a term may rest on."""

LEAST_ROWS = 5  # of a level, a tag or the gaps: the usual least count in a cell of a table
MOST_LEVELS = 50  # by judgement; it bounds the width that one column can add
MOST_INTERACTING_LEVELS = 20  # the commonest, which may be factors of a product; by judgement
