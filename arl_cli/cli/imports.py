"""Put off what scikit-learn imports for estimators that we never run.

That is pandas and much of SciPy, and two thirds of its time. It gets stand-ins, which import the
real thing when first used. No other code sees them, and a name that is not listed is imported as
ever, so this can change only the time.
"""

import builtins
import importlib.util
import pkgutil
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

PUT_OFF = {
    "pandas",
    "scipy.integrate.trapezoid",
    "scipy.interpolate",
    "scipy.interpolate.BSpline",
    "scipy.optimize",
    "scipy.optimize._linesearch.line_search_wolfe1",
    "scipy.optimize._linesearch.line_search_wolfe2",
    "scipy.optimize.linear_sum_assignment",
    "scipy.optimize.linprog",
    "scipy.optimize.minimize",
    "scipy.spatial.distance",
    "scipy.spatial.distance.pdist",
    "scipy.spatial.distance.squareform",
    "scipy.stats",
    "scipy.stats.chi2",
    "scipy.stats.gmean",
    "scipy.stats.rankdata",
    "scipy.stats.spearmanr",
}

_plain_import = builtins.__import__


def put_off_imports() -> None:
    """For a process of our own: a stand-in can be called and read, but is no class."""
    builtins.__import__ = _import


class _StandIn:
    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> Any:
        return getattr(pkgutil.resolve_name(self._path), name)

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        return pkgutil.resolve_name(self._path)(*arguments, **keywords)


def _import(
    name: str,
    globals: Mapping[str, object] | None = None,
    locals: Mapping[str, object] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> Any:
    if globals and not level and str(globals.get("__name__")).startswith("sklearn."):
        if fromlist and any(f"{name}.{own}" in PUT_OFF for own in fromlist):
            return SimpleNamespace(**{own: _take(name, own) for own in fromlist})
        # The statement binds the package alone, and SciPy imports its parts on demand.
        package = name.partition(".")[0]
        if not fromlist and name in PUT_OFF and importlib.util.find_spec(package):
            return _StandIn(package)
    return _plain_import(name, globals, locals, fromlist, level)


def _take(module: str, name: str) -> Any:
    if (path := f"{module}.{name}") in PUT_OFF:
        return _StandIn(path)
    return getattr(_plain_import(module, fromlist=[name]), name)
