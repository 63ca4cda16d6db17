"""Use the score in another tuner: FLAML's tune.run. Needs flaml."""

from flaml import tune
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs

from cvi_tune import cvi_score

X, _ = make_blobs(400, centers=[[0, 0], [9, 0], [0, 9], [9, 9]], random_state=0)


def evaluate(config):
    labels = KMeans(config["k"], n_init=3, random_state=0).fit_predict(X)
    return {"score": cvi_score(X, labels)}


analysis = tune.run(
    evaluate,
    config={"k": tune.randint(1, 9)},
    metric="score",
    mode="max",
    num_samples=25,
    verbose=0,
)
print(f"{analysis.best_config['k']} clusters, score {analysis.best_result['score']:.3f}")
