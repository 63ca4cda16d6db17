"""The command line. Nothing heavy is imported until the arguments have been read."""

import argparse
import contextlib
import errno
import gc
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from importlib import import_module

from ..output.files import naming_failures
from ..output.messages import in_command_line_words, note
from ..output.text import printable
from .arguments import build_parser

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for at in reversed(range(len(words) - 1)):  # argparse would take -999,99 for an option
        if words[at] == "--missing-values" and re.match(r"-\d", words[at + 1]):
            words[at : at + 2] = ["=".join(words[at : at + 2])]
    arguments = build_parser().parse_args(words, argparse.Namespace(words=words))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell
    try:
        if argv is None:  # a process of its own need never search its libraries for garbage
            gc.disable()
        home = import_module(f".{arguments.command.replace('demo', 'search')}", __name__)
        if argv is None:
            gc.freeze()
            gc.enable()
        with warnings.catch_warnings(), in_command_line_words(), _named_output(), _interruptible():
            warnings.showwarning = _show_warning
            return int(getattr(home, arguments.command)(arguments))
    except KeyboardInterrupt:
        _say("interrupted before there was a result.")
        return 130
    except BrokenPipeError:
        return 141
    except MemoryError:
        _say("error: Out of memory. Use fewer rows or columns.")
    except OSError as error:
        cure = "Make room, or write elsewhere" if error.errno in _NO_ROOM else "Check the path"
        cause = f"{error.filename}: {error.strerror}. {cure}." if error.filename else error
        _say(f"error: {cause}")
    except (ValueError, ImportError) as error:
        _say(f"error: {error}")
    except Exception as error:
        if os.environ.get("CVI_TUNE_TRACEBACK"):
            raise
        _say(f"error: {type(error).__name__}: {error}. CVI_TUNE_TRACEBACK=1 shows where.")
    return 1


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """Take SIGTERM as Ctrl-C, so that a command keeps its best so far and removes its drafts."""
    if threading.current_thread() is not threading.main_thread():  # which alone gets signals
        yield
        return
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)


@contextlib.contextmanager
def _named_output() -> Iterator[None]:
    """Hold what is printed until the command ends, so that a failure to write it can be named."""
    if sys.stdout is None or sys.stdout.isatty():
        yield
        return
    held = io.StringIO()
    with contextlib.redirect_stdout(held):
        yield
    try:
        with naming_failures("standard output"):
            print(held.getvalue(), end="", flush=True)
    except OSError:  # or Python would try again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _show_warning(message: object, *_: object, **__: object) -> None:
    """Print a warning of any library, unless a search takes it, to list it with its answer."""
    if not note(str(message)):
        _say(f"warning: {message}")


def _say(message: str) -> None:
    print("cvi-tune:", printable(" ".join(message.splitlines())), file=sys.stderr)
