"""Accept-Reject Lasso: which columns of a table should a model use?"""

from typing import TYPE_CHECKING

from arl_cli import compat

if TYPE_CHECKING:
    from arl_cli.estimator import ARLSelector

__version__ = "0.4.0"
__all__ = ["ARLSelector", "__version__"]

compat.install()


def __getattr__(name: str) -> "type[ARLSelector]":
    # scikit-learn takes over a second to import, and `arl --help` must not pay for it.
    if name == "ARLSelector":
        from arl_cli.estimator import ARLSelector

        return ARLSelector
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
