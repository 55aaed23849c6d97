"""Learn the regression imputation of `model/imputation.py`. Start at `impute.py`."""
