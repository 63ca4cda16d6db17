"""The command line. Nothing heavy is imported until the arguments have been read."""

import argparse
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ..output.messages import in_command_line_words
from ..output.text import printable
from .arguments import build_parser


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
        with warnings.catch_warnings(), in_command_line_words():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return int(getattr(home, arguments.command)(arguments))
    except KeyboardInterrupt:
        _say("interrupted before there was a result.")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        _say("error: Out of memory. Use fewer rows or columns.")
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}. Check the path." if error.filename else error
        _say(f"error: {cause}")
    except (ValueError, ImportError) as error:
        _say(f"error: {error}")
    except Exception as error:
        if os.environ.get("CVI_TUNE_TRACEBACK"):
            raise
        _say(f"error: {type(error).__name__}: {error}. CVI_TUNE_TRACEBACK=1 shows where.")
    return 1


def _say(message: str) -> None:
    print("cvi-tune:", printable(" ".join(message.splitlines())), file=sys.stderr)
