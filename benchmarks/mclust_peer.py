"""R's mclust, run as a separate program. It is under the GPL, so install it yourself."""

import math
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import PCA

from .suites import LabelledSet

MCLUST = "mclust + BIC"
_MOST_FITTED_ROWS = 1000
_MOST_COLUMNS, _COMPONENTS = 100, 50
# All 14 covariance models at every k would take hours. So k climbs a ladder until three rungs in
# a row fail to better the BIC, and then the gaps beside the best k are halved until none is left.
# Some models have a loop within each step of EM, which unbounded takes minutes on 50 columns.
_SCRIPT = """
suppressMessages(library(mclust))
given <- commandArgs(trailingOnly = TRUE)
folder <- given[1]
most_k <- as.integer(given[3])
X <- as.matrix(read.table(file.path(folder, "rows")))
fitted <- X[seq_len(as.integer(given[2])), , drop = FALSE]
set.seed(0)

control <- emControl(itmax = c(.Machine$integer.max, 10))
ks <- scores <- best <- NULL
fit <- function(more) {
  ks <<- sort(c(ks, more))
  scores <<- if (is.null(scores)) mclustBIC(fitted, G = ks, control = control, verbose = FALSE)
    else mclustBIC(fitted, G = ks, x = scores, verbose = FALSE)  # with the same start and control
  best <<- which.max(apply(scores, 1, max, -Inf, na.rm = TRUE))
}
for (k in unique(pmin(most_k, round(2 * sqrt(2)^(0:10))))) {
  fit(k)
  if (length(ks) - best >= 3) break
}
repeat {
  beside <- ks[pmin(length(ks), pmax(1, best + c(-1, 1)))]
  halfway <- setdiff((beside + ks[best]) %/% 2, ks)
  if (!length(halfway)) break
  fit(halfway)
}
labels <- predict(Mclust(fitted, x = scores, verbose = FALSE), X)$classification
write(labels, file.path(folder, "labels"), ncolumns = 1)
"""


def has_mclust() -> bool:
    if not shutil.which("Rscript"):
        return False
    return subprocess.run(["Rscript", "-e", "library(mclust)"], capture_output=True).returncode == 0


def mclust_choice(case: LabelledSet) -> dict[str, NDArray]:
    """Label every row by the covariance model and k of best BIC, fitted on a sample."""
    X = case.points
    if X.shape[1] > _MOST_COLUMNS:
        X = PCA(min(_COMPONENTS, len(X)), random_state=0).fit_transform(X)
    order = np.random.default_rng(0).permutation(len(X))
    n_fitted, most_k = min(len(X), _MOST_FITTED_ROWS), min(60, max(10, math.isqrt(len(X))))
    labels = np.empty(len(X), int)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "rows"), X[order])
        script = Path(folder, "fit.R")
        script.write_text(_SCRIPT)
        subprocess.run(["Rscript", script, folder, str(n_fitted), str(most_k)], check=True)
        labels[order] = np.loadtxt(Path(folder, "labels"), dtype=int)
    return {MCLUST: np.unique(labels, return_inverse=True)[1]}
