"""What a user would run instead of arl: python benchmarks/yardsticks.py FILE TARGET [DROPPED...]"""

import sys
import warnings

import polars as pl
from sklearn.linear_model import LassoCV

warnings.simplefilter("ignore")
file, target, *dropped = sys.argv[1:]
frame = pl.read_csv(file)
x, y = frame.drop(target, *dropped).to_numpy(), frame[target].to_numpy()
x = (x - x.mean(axis=0)) / x.std(axis=0)
print((LassoCV(cv=5, tol=0.005).fit(x, y).coef_ != 0).sum())
