"""Every code block of the manual runs, and every docstring example."""

import doctest
import importlib
import re
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, blobs

import cvi_tune
from cvi_tune.cli.arguments import build_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_and_links(page, cli):
    X, labels = blobs(90, n_columns=3)
    table = pd.DataFrame(X, columns=["age", "income", "visits"])
    table.assign(segment=np.array(["a", "b", "c"])[labels]).to_csv("customers.csv", index=False)
    text, names = page.read_text("utf-8"), {}
    for language, code in CODE_BLOCK.findall(text):
        assert language in ("python", "sh", "text")
        if language == "python":
            exec(code, names)
        for line in code.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            if program == "make":  # only a dry run: `make test` is what runs this
                subprocess.run(
                    ["make", "-n", *arguments], cwd=ROOT, check=True, capture_output=True
                )
            else:
                assert (program, cli(*arguments)[0]) == ("cvi-tune", 0)
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_the_readme_quotes_what_the_demo_prints(cli):
    blocks = CODE_BLOCK.findall(PAGES[0].read_text("utf-8"))
    quoted = next(code for language, code in blocks if language == "text")
    printed = cli("demo")[1].splitlines()
    assert [line for line in quoted.splitlines() if line not in printed] == []


def test_docstring_examples():
    names = [*cvi_tune._HOMES.values(), ".objectives._geometries", ".objectives.paper.functions"]
    outcomes = [doctest.testmod(importlib.import_module(name, "cvi_tune")) for name in set(names)]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 5


def test_every_public_name_and_option_is_documented():
    reference = (ROOT / "docs/python.md").read_text("utf-8")
    for name in (
        *cvi_tune.__all__,
        *cvi_tune.objectives.__all__,
        *cvi_tune.ClusterSearch().get_params(),
    ):
        assert f"`{name}" in reference, name
    manual = (ROOT / "docs/command-line.md").read_text("utf-8")
    for command in build_parser()._subparsers._group_actions[0].choices.values():
        for option in set(command._option_string_actions) - {"-h", "--help"}:
            assert f"`{option}" in manual, option
