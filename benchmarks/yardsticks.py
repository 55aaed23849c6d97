"""What a user would run instead of arl: python benchmarks/yardsticks.py KIND FILE TARGET"""

import sys
import warnings

import polars as pl
from sklearn.linear_model import LassoCV, LogisticRegressionCV

warnings.simplefilter("ignore")
kind, file, target, *dropped = sys.argv[1:]
frame = pl.read_csv(file)
x, y = frame.drop(target, *dropped).to_numpy(), frame[target].to_numpy()
x = (x - x.mean(axis=0)) / x.std(axis=0)
if kind == "lasso":
    model = LassoCV(cv=5, tol=0.005)
else:
    model = LogisticRegressionCV(Cs=100, cv=5, l1_ratios=[1.0], solver="liblinear")
print((model.fit(x, y).coef_ != 0).sum())
