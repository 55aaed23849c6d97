"""Import the method while Polars parses, which needs no interpreter."""

import importlib
import threading

from arl_cli.compute.conditions import import_solvers


class Preload:
    """Wait before importing any of the method: SciPy's modules import each other in circles, which
    two threads must not enter at once."""

    def __init__(self, selection: bool, solvers: bool) -> None:
        self._has_encoder = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(selection, solvers), daemon=True)
        self._thread.start()

    def _run(self, selection: bool, solvers: bool) -> None:
        try:
            importlib.import_module("arl_cli.dataset.features")
        finally:
            self._has_encoder.set()
        if selection:
            importlib.import_module("arl_cli.analysis.select")
        if solvers:
            import_solvers()

    def wait_for_encoder(self) -> None:
        self._has_encoder.wait()

    def wait(self) -> None:
        self._thread.join()
