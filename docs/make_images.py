"""Redraw the pictures in docs/images. From the root: python -m docs.make_images"""

import contextlib
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_iris, load_wine, make_blobs

from cvi_tune import ClusterSearch
from cvi_tune.explain.colours import CLUSTER_COLOURS as COLOURS
from cvi_tune.explain.colours import FAINT, INK
from cvi_tune.explain.plots.style import axes_or_new
from cvi_tune.objectives import adjacent_sets, compactness_function, separability_index
from tests.manual import CODE_BLOCK, run_block

IMAGES = Path(__file__).resolve().parent / "images"


def study():
    """The plot that the README's first example draws."""
    blocks = CODE_BLOCK.findall((IMAGES.parents[1] / "README.md").read_text("utf-8"))
    run_block("python", next(code for language, code in blocks if language == "python"), {})
    figure = plt.gcf()
    figure.set_size_inches(8, 4.4)
    return figure


def decision_space():
    return ClusterSearch(scale="standard").fit(load_wine().data).plot().figure


def paper_geometry():
    X, labels = make_blobs(120, centers=[[0, 0], [6, 1]], random_state=3)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    axes_or_new(left).step(*compactness_function(X[labels == 0]), where="post", color=COLOURS[0])
    left.set(
        xlabel="Distance t from the centre", ylabel="f(t)", title="Flat stretches are spacings"
    )
    axes_or_new(right).scatter(*X.T, color=FAINT, s=12)
    for cluster, rows in enumerate(adjacent_sets(X, labels, 0, 1)):
        right.scatter(*X[rows].T, color=COLOURS[cluster], s=16)
        right.scatter(*X[labels == cluster].mean(axis=0), color=INK, marker="x")
    right.set(title=f"Adjacent sets: beta = {separability_index(X, labels):.2f}", aspect="equal")
    return figure


def valley_geometry():
    x = np.linspace(-3, 11.5, 600)
    density = sum(
        top * np.exp(-((x - middle) ** 2) / 2.2)
        for middle, top in ((0, 2.0), (5.3, 2.1), (8.6, 1.6))
    )
    ax = axes_or_new(plt.subplots(figsize=(9, 3.4), layout="constrained")[1])
    ax.plot(x, density, color=INK)
    for (low, high), colour, start, stop, text in (
        (
            (1, 4),
            COLOURS[0],
            -2.75,
            2.65,
            "the mass above the valley's floor:\nthe margin of cluster A",
        ),
        ((6, 8), COLOURS[1], 7.05, 11, "a second hill:\nthe split in cluster B"),
    ):
        floor = density[(x > low) & (x < high)].min()
        hill = (density > floor) & (x > start) & (x < stop)
        ax.fill_between(x, density, floor, where=hill, color=colour, alpha=0.45)
        ax.text(x[hill].mean(), density[hill].max() + 0.1, text, ha="center")
    ax.axvline(2.65, color=FAINT, ls="--")
    ax.text(2.65, 2.8, "cluster A    cluster B", ha="center")
    ax.set(xticks=[], yticks=[], ylim=(0, 3), ylabel="Density of the rows")
    return ax.figure


def _steered_iris():
    iris = load_iris()
    known = np.where(np.arange(150) % 10 == 0, iris.target, -1)
    return ClusterSearch().fit(iris.data, known=known)


def steered():
    return _steered_iris().plot().figure


def levels():
    return _steered_iris().plot(kind="levels").figure


def tutorial():
    """Its report, as Chromium shows it, and its heat map."""
    from playwright.sync_api import sync_playwright

    page = (IMAGES.parent / "tutorial.md").read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for language, code in CODE_BLOCK.findall(page):
            run_block(language, code, {})
        plt.gcf().set_size_inches(7, 2.8)
        plt.savefig(IMAGES / "heatmap.png", dpi=110)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            report = browser.new_page(viewport={"width": 1160, "height": 800})
            report.goto(Path("report.html").resolve().as_uri())
            box = report.locator("#pictures").bounding_box()
            top = {"x": 0, "y": 0, "width": 1160, "height": box["y"] + box["height"] + 8}
            report.screenshot(path=IMAGES / "report.png", clip=top, full_page=True)


if __name__ == "__main__":
    tutorial()
    for draw in (study, decision_space, paper_geometry, valley_geometry, steered, levels):
        draw().savefig(IMAGES / f"{draw.__name__.replace('_', '-')}.png", dpi=110)
