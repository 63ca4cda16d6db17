"""From a step of a pipeline, through a saved model and a drift alarm, to a refit.

The customers are generated. By June a fourth kind has appeared.
"""

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from cvi_tune import ClusterSearch, load_model

KINDS = pd.DataFrame(
    {
        "age": [25, 45, 68, 30],
        "visits": [14, 4, 9, 35],
        "plan": ["monthly", "yearly", "monthly", "yearly"],
        "chance_of_leaving": [0.8, 0.1, 0.2, 0.5],
    }
)
rng = np.random.default_rng(0)


def customers(n_kinds: int) -> tuple[pd.DataFrame, np.ndarray]:
    rows = KINDS.iloc[rng.integers(n_kinds, size=600)].reset_index(drop=True)
    rows[["age", "visits"]] = rows[["age", "visits"]] + rng.normal(0, [3, 1], (600, 2)).round(1)
    return rows, rng.random(600) < rows.pop("chance_of_leaving")


# 1. The distances to the clusters feed a classifier.
april, has_left = customers(3)
pipeline = make_pipeline(ClusterSearch(), LogisticRegression())
print(f"Accuracy: {cross_val_score(pipeline, april, has_left, cv=3).mean():.2f}")
pipeline.fit(april, has_left)[0].save("april.cvi")

# 2. A service needs only the saved model.
model = load_model("april.cvi")
print("One customer:", model.predict_proba({"age": 27, "visits": 13, "plan": "monthly"}).round(2))

# 3. Each month's file is tested for drift. 4. After an alarm, the search runs again.
for month, (rows, _) in {"May": customers(3), "June": customers(4)}.items():
    drifted = model.drift(rows).query("drifted")
    print(f"{month}:", drifted["what"].to_dict() or "no drift")
    if len(drifted):
        search = ClusterSearch(like=model).fit(rows)
        print(search.notes_[0])
        model = load_model(search.save(f"{month.lower()}.cvi"))
