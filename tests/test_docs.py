"""Every code block of the manual runs, and every docstring example."""

import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, blobs
from manual import CODE_BLOCK, run_page

import cvi_tune
from cvi_tune.cli.arguments import build_parser

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {n: getattr(m, n) for m in (cvi_tune, cvi_tune.objectives) for n in m.__all__}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run(page, cli):
    X, labels = blobs(90, n_columns=3)
    table = pd.DataFrame(X, columns=["age", "income", "visits"])
    table.assign(segment=np.array(["a", "b", "c"])[labels]).to_csv("customers.csv", index=False)
    run_page(page)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_quotes_what_the_demo_prints(cli):
    blocks = CODE_BLOCK.findall(PAGES[0].read_text("utf-8"))
    quoted = next(code for language, code in blocks if language == "text")
    printed = cli("demo")[1].splitlines()
    assert [line for line in quoted.splitlines() if line not in printed] == []


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n---|\Z)", text, re.M | re.S)
    return found[1] if found else ""


def assert_documents_its_parameters(thing):
    text = inspect.getdoc(thing)
    listed = re.findall(r"^(\S.*?) :", section(text, "Parameters"), re.M)
    wanted = set(inspect.signature(thing).parameters) - {"self"}
    assert {name.strip("*") for line in listed for name in line.split(", ")} == wanted, thing
    assert inspect.isclass(thing) or section(text, "Returns"), thing


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_its_parameters_and_an_example_that_runs(name, cli):
    thing = PUBLIC[name]
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        assert_documents_its_parameters(thing)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)
    assert re.search(rf":: {name}$", (ROOT / "docs/reference.rst").read_text("utf-8"), re.M)


def test_every_method_of_the_search_is_in_the_reference():
    reference = (ROOT / "docs/reference.rst").read_text("utf-8")
    members = re.search(r"ClusterSearch\n +:members: (.*)", reference)[1].split(", ")
    ours = (base for base in cvi_tune.ClusterSearch.__mro__ if "cvi_tune" in base.__module__)
    own = (member for base in ours for member in vars(base).items())
    assert set(members) == {n for n, m in own if inspect.isroutine(m) and n[0] != "_"} - {
        "set_fit_request"
    }
    for name in members:
        assert_documents_its_parameters(getattr(cvi_tune.ClusterSearch, name))


def test_the_example_of_from_study(cli):
    text = inspect.getdoc(cvi_tune.ClusterSearch.from_study)
    example = doctest.DocTestParser().get_doctest(text, {}, "from_study", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 9)


def test_the_version_is_the_same_everywhere():
    for name, start in (("CHANGELOG.md", "## "), ("CITATION.cff", "version: ")):
        assert f"\n{start}{cvi_tune.__version__}\n" in (ROOT / name).read_text("utf-8")


def test_every_option_is_documented():
    manual = (ROOT / "docs/command-line.md").read_text("utf-8")
    for command in build_parser()._subparsers._group_actions[0].choices.values():
        for option in set(command._option_string_actions) - {"-h", "--help"}:
            assert f"`{option}" in manual, option
