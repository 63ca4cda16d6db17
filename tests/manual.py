"""Runs a page of the manual in the current folder. As a script, it takes the page's path."""

import contextlib
import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
OTHER_LIBRARIES = re.compile(r"^(?:from|import) (umap|tslearn|networkx)", re.M)
ROOT = Path(__file__).parent.parent
QUOTING_OUTPUT = ("tutorial", "answer", "python")


def run_block(language, code, names):
    """What a block prints."""
    from cvi_tune.cli import main

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if language == "python":
            exec(code, names)
        for line in code.replace("\\\n", "").splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            if program == "make":  # only a dry run: `make test` is what runs this
                subprocess.run(
                    ["make", "-n", *arguments], cwd=ROOT, check=True, capture_output=True
                )
            elif program != "pip":
                assert (program, main(arguments)) == ("cvi-tune", 0)
    return printed.getvalue()


def run_page(page, with_libraries=False):
    """Run a page's blocks. Output that it quotes must be lines that the block before prints."""
    names, printed = {}, ""
    for language, code in CODE_BLOCK.findall(page.read_text("utf-8")):
        assert language in ("python", "sh", "text")
        if OTHER_LIBRARIES.search(code) and not with_libraries:
            continue  # an integration test runs it
        if language != "text":
            printed = run_block(language, code, names)
        elif page.stem in QUOTING_OUTPUT:
            lines = [line.rstrip() for line in printed.splitlines()]
            assert [line for line in code.splitlines() if line not in ("", *lines)] == []


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
