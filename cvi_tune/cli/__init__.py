"""The command line. Nothing heavy is imported until the arguments have been read."""

import os
import sys
import warnings
from collections.abc import Sequence

from ..text import printable
from .arguments import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        from . import commands

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return int(getattr(commands, arguments.command)(arguments))
    except KeyboardInterrupt:
        _say("interrupted before there was a result.")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        _say("error: Out of memory. Use fewer rows or columns.")
    except OSError as error:
        _say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
    except (ValueError, ImportError) as error:
        _say(f"error: {error}")
    except Exception as error:
        if os.environ.get("CVI_TUNE_TRACEBACK"):
            raise
        _say(f"error: {type(error).__name__}: {error}. CVI_TUNE_TRACEBACK=1 shows where.")
    return 1


def _say(message: str) -> None:
    print("cvi-tune:", printable(" ".join(message.splitlines())), file=sys.stderr)
