"""The yardstick with adelie, a compiled lasso: python benchmarks/adelie_lasso.py FILE TARGET"""

import sys

import adelie
import numpy as np
import polars as pl

file, target = sys.argv[1:]
frame = pl.read_csv(file)
x, y = frame.drop(target).to_numpy(), frame[target].to_numpy(writable=True)
x, loss = np.asfortranarray((x - x.mean(axis=0)) / x.std(axis=0)), adelie.glm.gaussian(y)
# Its default path ends at a tenth of the first penalty, which is before the best on these tables.
search = adelie.cv_grpnet(x, loss, n_folds=5, min_ratio=0.01, seed=0, progress_bar=False)
print(search.fit(x, loss, progress_bar=False).betas[-1].nnz)
