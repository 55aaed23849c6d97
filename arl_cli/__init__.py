"""Accept-Reject Lasso: which columns of a table should a model use?"""

from typing import TYPE_CHECKING

from arl_cli import compat

if TYPE_CHECKING:
    from arl_cli.estimator import ARLSelector
    from arl_cli.predictors import ARLClassifier, ARLRegressor

__version__ = "0.4.0"
__all__ = ["ARLClassifier", "ARLRegressor", "ARLSelector", "__version__"]

compat.install()


def __getattr__(name: str) -> type:
    # scikit-learn takes over a second to import, and `arl --help` must not pay for it.
    if name == "ARLSelector":
        from arl_cli.estimator import ARLSelector

        return ARLSelector
    if name in ("ARLClassifier", "ARLRegressor"):
        from arl_cli.predictors import ARLClassifier, ARLRegressor

        return ARLClassifier if name == "ARLClassifier" else ARLRegressor
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
