"""Show that no benchmark has broken, by a run at its smallest size: python -m benchmarks [NAME]"""

import io
import os
import runpy
import sys
import time
import warnings
from contextlib import redirect_stdout
from pathlib import Path

from arl_cli.cli.runtime import owns_process, tune_process
from arl_cli.method.effort import with_effort
from benchmarks.effort import LESS_EFFORT


def run_smallest(names: list[str]) -> None:
    from benchmarks.common import PUBLIC_DATA  # which reads ARL_SMALLEST, and imports NumPy

    if not PUBLIC_DATA.is_dir():
        print("The benchmarks need the public files; set ARL_PUBLIC_DATA.")
        return
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        prints_tables = "    heading(" in path.read_text(encoding="utf-8")
        if prints_tables and path.stem in (names or [path.stem]):
            start = time.perf_counter()
            with redirect_stdout(io.StringIO()) as printed, with_effort(LESS_EFFORT):
                runpy.run_path(str(path), run_name="__main__")
            if "|" not in printed.getvalue():
                sys.exit(f"{path.name} printed no table.")
            print(f"{path.name} ran in {time.perf_counter() - start:.0f} s.", flush=True)


os.environ["ARL_SMALLEST"] = "1"
tune_process()
owns_process.clear()
warnings.simplefilter("ignore", RuntimeWarning)  # a mean over no cases is no fault here
asked_for, sys.argv[1:] = sys.argv[1:], []
run_smallest(asked_for)
