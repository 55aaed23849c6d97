"""--rule strata: a verdict on each group, and the rule that selects on it."""
