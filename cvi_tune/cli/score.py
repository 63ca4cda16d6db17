"""The command score."""

from argparse import Namespace
from dataclasses import replace

import pandas as pd

from ..objectives import resolve_geometry
from ..scoring import MOST_SCORED_ROWS
from ..tables.dataset import prepare
from ..tables.recipe.account import Account, column_table
from ..tables.roles.column import Reason
from ..tables.roles.unused import Ignored
from . import files
from .terminal import print_score


def score(arguments: Namespace) -> int:
    table = files.read(arguments, arguments.metric)
    labels = table.labels(table.find(arguments.label_column))
    table = table.without("totals", table.totals).without("no label", labels.index[labels.isna()])
    geometry = resolve_geometry(arguments.geometry)
    geometry.check_metric(arguments.metric)
    most = MOST_SCORED_ROWS if geometry.name == "valley" else None
    roles = {labels.name: Ignored(labels.name, Reason.LABELS)}
    options = files.table_options(arguments, roles=roles, max_rows=most)
    dataset = prepare(table.check_rows(), options)
    recipe, points = dataset.recipe, dataset.points
    scorer = geometry.bind(points.new_space())
    scores = scorer(dataset.row_map.to_searched(labels[dataset.row_names].to_numpy()))
    account = Account.of(recipe, column_table(recipe, dataset.cells), dataset.cells, dataset.table)
    if dataset.max_rows:
        account = replace(
            account, notes=[*account.notes, f"Scored a sample of {points.n_rows:,} rows."]
        )
    detail = {
        "cluster": scores.clusters.tolist(),
        "rows": scores.sizes,
        "compactness": scores.cluster_compactness,
        "separability": scores.cluster_separability,
    }
    facts = {
        **{
            name: getattr(scores, name)
            for name in ("n_clusters", "compactness", "separability", "t")
        },
        "geometry": arguments.geometry,
        "clusters": pd.DataFrame(detail).to_dict("records"),
        **account.facts(),
    }
    print(files.as_json(facts)) if arguments.json else print_score(facts)
    return 0
