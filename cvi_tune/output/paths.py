"""Paths without the folders that would tell a stranger of the user's machine."""

import os
import re
from pathlib import PureWindowsPath

_ROOT = r"(?:/|[A-Za-z]:[\\/]|\\\\)"
# In quotes a path may hold spaces.
_PATH = re.compile(rf"""(?<=['"]){_ROOT}[^'"\n]+(?=['"])|(?<![\w.:/\\]){_ROOT}[^\s'",;)]+""")


def without_folder(path: str) -> str:
    """Give only the file's name, if a path is absolute."""
    return PureWindowsPath(path).name if re.match(_ROOT, path) else path


def without_folders(text: str) -> str:
    """Give only the file's name for each path in a text that leads into a folder that exists."""

    def shortened(found: re.Match[str]) -> str:
        top = PureWindowsPath(found[0]).parts[:2]
        is_real = len(top) == 2 and os.path.exists("".join(top).replace("\\", os.sep))
        return without_folder(found[0]) if is_real else found[0]

    return _PATH.sub(shortened, text)
