"""Put off what the libraries import for work that we never ask of them.

scikit-learn imports pandas and much of SciPy, which is two thirds of its time, and SciPy takes
every name that NumPy has. They get stand-ins, which import the real thing when it is first used.
Our own code sees none, and a name that is not listed is imported as ever.
"""

import builtins
import importlib.util
import pkgutil
from collections.abc import Mapping, Sequence
from typing import Any

PUT_OFF = {
    "numpy.f2py",
    "numpy.testing",
    "pandas",
    "scipy.integrate.trapezoid",
    "scipy.interpolate",
    "scipy.interpolate.BSpline",
    "scipy.optimize",
    "scipy.optimize._linesearch.scalar_search_wolfe1",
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
    """Only for a process of our own: a stand-in can be called and read, but is no class."""
    builtins.__import__ = _import


class _StandIn:
    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> Any:
        path = f"{self._path}.{name}"
        return _StandIn(path) if path in PUT_OFF else pkgutil.resolve_name(path)

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        return pkgutil.resolve_name(self._path)(*arguments, **keywords)


def _import(
    name: str,
    globals: Mapping[str, object] | None = None,
    locals: Mapping[str, object] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> Any:
    importer = str(globals.get("__name__")) if globals and not level else ""
    if importer == "numpy" or importer.startswith("sklearn."):
        if fromlist and any(f"{name}.{own}" in PUT_OFF for own in fromlist):
            return _StandIn(name)
        package = name.partition(".")[0]  # which is what `import a.b` binds
        if not fromlist and name in PUT_OFF and importlib.util.find_spec(package):
            return _StandIn(package)
    return _plain_import(name, globals, locals, fromlist, level)
