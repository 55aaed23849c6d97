"""The `arl` process: its streams, signals, and the one place where errors become a status."""

import io
import os
import re
import signal
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from functools import partial
from typing import NoReturn

from arl_cli.cli.messages import complain
from arl_cli.cli.runtime import tune_process
from arl_cli.errors import ArlError
from arl_cli.files import remove_unfinished

SIGNALLED = 128  # and the signal's number, as shells have it
INTERRUPTED = SIGNALLED + signal.SIGINT
STREAMING_COMMANDS = ("apply", "predict")


def run(arguments: list[str]) -> int:
    """Run one command line and return its status."""
    import typer

    from arl_cli.cli.app import app_for

    try:
        app = app_for(*arguments[:1])
        status = app(arguments or ["--help"], prog_name="arl", standalone_mode=False)
        sys.stdout.flush()
    except ArlError as error:
        complain(str(error))
        return error.status
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        named = [word for word in arguments[:1] if word.isalpha() and not context]
        command = context.command_path if context else " ".join(["arl", *named])
        complain(
            f"{error.format_message().rstrip('.')}. See `{command} --help`.".replace("?.", "?")
        )
        return 2
    except (MemoryError, ImportError, RuntimeError) as error:
        # Under a cap, a library that cannot be mapped or a thread that cannot start says the same.
        lacks_room = re.search("map segment|allocate memory|start new thread", str(error))
        if not isinstance(error, MemoryError) and not lacks_room:
            raise
        remedy = "Work on some rows with --sample, or use --jobs 1"
        if arguments[0] in STREAMING_COMMANDS:
            remedy = "Give it as CSV or Parquet, which are read in pieces, or allow more memory"
        complain(f"The table does not fit in memory. {remedy}.")
        return 1
    except BrokenPipeError:
        return 0
    except OSError as error:
        complain(f"Cannot write the output: {error.strerror}. Check the space where it goes.")
        return 1
    except SystemExit as stop:
        # Typer and Rich end with status 1 on a closed pipe, which is no failure of ours.
        closed = isinstance(stop.__context__, BrokenPipeError)
        return stop.code if isinstance(stop.code, int) and not closed else 0
    return int(status or 0) if arguments else 2


def _reopen_closed_streams() -> bool:
    """Whether standard output was open. Left closed, a stream's number would go to the next
    file that is opened, and a library's messages with it."""
    has_output = sys.stdout is not None
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            # What is written to a closed output is kept, to tell afterwards whether any was.
            stream = tempfile.TemporaryFile if name == "stdout" else partial(open, os.devnull)
            setattr(sys, name, stream(mode))
    return has_output


def _stop_on_signals() -> None:
    first_process = os.getpid()

    def stop(number: int, _: object) -> None:
        for handled in numbers:
            signal.signal(handled, signal.SIG_IGN)
        if os.getpid() == first_process:  # a copy of the process owns no file
            remove_unfinished()
        os._exit(SIGNALLED + number)

    numbers = [
        getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
    ]
    for number in numbers:
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)


def _unless_closing(error: "sys.UnraisableHookArgs") -> None:
    """On a full disk XlsxWriter leaves files that cannot close. That error has been told."""
    if not isinstance(error.exc_value, OSError | ValueError):
        sys.__unraisablehook__(error)


def main() -> NoReturn:
    has_output = _reopen_closed_streams()
    tune_process()
    sys.unraisablehook = _unless_closing
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if os.environ.get("NO_COLOR") or not sys.stdout.isatty():
        os.environ["_TYPER_FORCE_DISABLE_TERMINAL"] = "1"  # Typer's help keeps its bold otherwise

    status = 1

    def work() -> None:
        nonlocal status
        try:
            status = run(sys.argv[1:])
            if not status and not has_output and sys.stdout.tell():
                complain("Standard output is closed, so the result was lost. Send it to a file.")
                status = 1
        except BaseException:
            traceback.print_exc()

    # Python notices Ctrl-C only in the main thread, and never inside a solver, so the main
    # thread does nothing but wait.
    worker = threading.Thread(target=work, daemon=True)
    _stop_on_signals()
    worker.start()
    while worker.is_alive():
        worker.join(0.1)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    # An ordinary exit would wait for threads that are still importing or fitting.
    os._exit(status)
