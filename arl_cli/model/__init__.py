"""The fitted model as data. It holds no training row, and needs none of the fitting code.

A `Schema` turns a column into typed values, a `Basis` turns those into terms, and a `Link` turns
the terms' weighted sum into a prediction. Start at `fitted.py`.
"""
