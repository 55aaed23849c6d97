"""Pictures of the reports. Only `--plot` imports these, since matplotlib is an extra."""

import logging
import os

# Figures go straight to files, and matplotlib will not even import under an unknown backend.
_backend = os.environ.pop("MPLBACKEND", None)
logging.getLogger("matplotlib").setLevel(logging.ERROR)
try:
    import matplotlib  # noqa: F401
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
