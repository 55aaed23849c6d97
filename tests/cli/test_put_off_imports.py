"""In processes of their own, since the stand-ins change how a whole process imports."""

import subprocess
import sys

from benchmarks.common import ROOT

START = """
import sys
from arl_cli.cli.imports import put_off_imports
put_off_imports()
import numpy as np
import sklearn.cluster, sklearn.linear_model
"""


def output_of(code):
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert not done.stderr
    return done.stdout.split()


def test_the_solvers_come_without_what_is_put_off():
    loaded = output_of(START + "print(*sys.modules)")
    assert "sklearn.linear_model" in loaded
    assert not {"pandas", "scipy.stats", "scipy.interpolate", "numpy.f2py"} & {*loaded}


def test_a_stand_in_works_as_the_real_thing():
    uses = """
from sklearn.metrics import label_ranking_average_precision_score as precision, pairwise_distances
x = np.arange(8.0).reshape(4, 2) ** 2
print(sklearn.linear_model.LogisticRegression().fit(x, [0, 1, 0, 1]).coef_[0, 0].round(6))
print(precision([[1, 0, 0], [0, 0, 1]], [[0.75, 0.5, 1], [1, 0.2, 0.1]]))
print(pairwise_distances(x, metric="chebyshev").sum(), np.testing.assert_equal(1, 1))
"""
    plain = START.replace("put_off_imports()", "")
    assert output_of(START + uses) == output_of(plain + uses) != []
