"""Every trial of a study's front opens from its table and from the plot."""

import numpy as np
import pytest
from pages import labels_from, opened, switch
from sklearn.cluster import KMeans

from cvi_tune import ClusterSearch

IN_VIEW = (
    "(node) => { const { top } = node.getBoundingClientRect(); return top >= 0 && top < 400; }"
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """One whose front has more than a hundred clusters in all."""
    rng = np.random.default_rng(0)
    X = np.vstack([centre + rng.normal(0, 0.02, (8, 2)) for centre in rng.normal(size=(40, 2))])

    def suggest(trial):
        return KMeans(trial.suggest_int("k", 2, 40), n_init=1, random_state=0)

    search = ClusterSearch(suggest, n_trials=45, k=(2, 40), geometry="paper").fit(X)
    assert search.front_["k"].unique().sum() > 100
    return search, search.report(tmp_path_factory.mktemp("front") / "r.html")


def test_the_table_has_each_trial_of_the_front_with_its_parameters_and_labels(browser, study):
    search, path = study
    with opened(browser, path, 360) as page:
        rows = page.locator("#front tbody tr").all()
        assert len(rows) == search.front_["k"].nunique()
        assert page.locator("#front a").count() == len(rows)
        for row in rows[::4]:
            trial = int(row.get_attribute("data-trial"))
            k = search.front_["k"][trial]
            assert row.locator("[data-title=Parameters]").inner_text().split()[0] == f"k={k}"
            labels = labels_from(page, f"#front [data-trial='{trial}'] button")["cluster"]
            assert labels.astype(int).tolist() == search.labels_for(trial).tolist()
        switch(page, row.locator("a"))
        assert page.locator(".card").count() == k
        page.click("text=Back to the front")
        assert page.locator("#front h3:focus").evaluate(IN_VIEW)


def test_a_click_goes_to_the_front_first_and_back_returns_to_the_plot(browser, study):
    search, path = study
    with opened(browser, path) as page:
        page.locator("#space").scroll_into_view_if_needed()
        for trial in page.locator("#front tbody tr").evaluate_all(
            "(r) => r.map((n) => n.dataset.trial)"
        )[::4]:
            box = page.locator(f'#space a[href="#grouping={trial}"]').last.bounding_box()
            page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
            page.locator("h1:focus").wait_for()
            assert page.locator(".card").count() == search.front_["k"][int(trial)]
            page.go_back()
            assert page.locator("#space h2:focus").evaluate(IN_VIEW)
