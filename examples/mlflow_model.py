"""Log a model to MLflow, load it in a fresh process, and predict. Needs mlflow-skinny.

MLflow stores the saved .cvi model and this file, and so no pickle. The tracking database and the
artifacts go to the working directory. The customers are generated.
"""

import os
import subprocess
import sys

# MLflow reads this as it is imported.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"

import mlflow
import numpy as np
import pandas as pd

import cvi_tune

SERVICE = """
import sys

import mlflow
import pandas as pd

mlflow.set_tracking_uri("sqlite:///mlflow.db")
model = mlflow.pyfunc.load_model(sys.argv[1])
model.predict(pd.read_parquet("customers.parquet")).to_parquet("assigned.parquet")
"""


class Clusters(mlflow.pyfunc.PythonModel):
    """Gives each row its cluster, how firmly it belongs there, and whether it is unusual."""

    def load_context(self, context):
        self.model = cvi_tune.load_model(context.artifacts["model"])

    def predict(self, context, model_input: pd.DataFrame, params=None):
        return self.model.assign(model_input)


def log_model(search, rows):
    """Log a fitted search's choice and its model, and return the model's URI."""
    path = search.save("clusters.cvi")
    assigned = cvi_tune.load_model(path).assign(rows)
    with mlflow.start_run():
        mlflow.log_params(search.best_params_)
        mlflow.log_metric("n_clusters", search.n_clusters_)
        logged = mlflow.pyfunc.log_model(
            name="clusters",
            python_model=__file__,
            artifacts={"model": str(path)},
            signature=mlflow.models.infer_signature(rows, assigned),
            pip_requirements=[f"cvi-tune=={cvi_tune.__version__}"],
        )
    return logged.model_uri


def generated_customers():
    rng = np.random.default_rng(0)
    kinds = pd.DataFrame(
        {"age": [25.0, 45.0, 68.0], "visits": [14.0, 4.0, 9.0], "plan": ["month", "year", "month"]}
    )
    rows = kinds.sample(300, replace=True, random_state=0, ignore_index=True)
    rows[["age", "visits"]] += rng.normal(0, [3, 1], (300, 2)).round(1)
    return rows


def main():
    customers = generated_customers()
    search = cvi_tune.ClusterSearch().fit(customers)
    mlflow.set_tracking_uri("sqlite:///mlflow.db")
    uri = log_model(search, customers)

    customers.to_parquet("customers.parquet")
    subprocess.run([sys.executable, "-c", SERVICE, uri], check=True)
    labels = pd.read_parquet("assigned.parquet")["cluster"]
    np.testing.assert_array_equal(labels, search.labels_)
    print(f"{search.n_clusters_} clusters, and a fresh process gives the same labels: {uri}")


# MLflow imports its copy of this file to load the model.
mlflow.models.set_model(Clusters())

if __name__ == "__main__":
    main()
