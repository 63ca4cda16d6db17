"""What one partition scored, and how a trial holds that."""

import dis
import math
from dataclasses import dataclass
from types import TracebackType
from typing import Any

from optuna import Study, TrialPruned
from optuna.study import StudyDirection
from optuna.trial import BaseTrial, TrialState

from ..objectives import t_index
from ..points.rows import Labels
from ..points.views import OWN
from .format import OUTCOME, store, unpack

_LONGEST_CAUSE = 1000


@dataclass(frozen=True)
class Outcome:
    """A partition with its (C, s) in ``scores``, or else the ``reason`` why it has none.

    A trial stores the fields under their names, less the ``error`` that a clusterer raised.
    ``labels`` are packed, and are of the rows whose fingerprint is ``data``, or of their
    ``sample``. ``breakage`` says where a clusterer broke.
    """

    scores: tuple[float, float] | None = None
    algorithm: str = "unknown"
    reason: str | None = None
    breakage: str | None = None
    k: int = 0
    noise: float = 0.0
    smallest_cluster: int = 0
    largest_cluster: int = 0  # counted only under a largest size
    labels: str | None = None
    data: str | None = None
    sample: str | None = None
    view: str = OWN
    # The clusterer got the table as it came, or else its categories, texts or series
    is_raw: bool = False
    is_native: bool = False
    n_fitted: int = 0  # the rows of a sample, where the parameters hold only for so many
    error: Exception | None = None
    # What min_cluster_size made noise
    n_outliers: int = 0
    largest_dissolved: int = 0
    # Of a level or an edit: the trial that it is made of, and the clusters that the user named
    is_level: bool = False
    parent: int | None = None
    edited: list[int] | None = None
    # Digests that tell an added partition again: of its labels, its hints or an earlier model's
    digest: str | None = None
    hints: str | None = None
    earlier: str | None = None

    @classmethod
    def of_error(cls, error: Exception, is_users: bool = True) -> "Outcome":
        """The outcome of a clusterer that raised. Only users' ones may refuse their settings."""
        if isinstance(error, TrialPruned):
            return cls(reason=str(error) or "It was pruned.")
        cause = cause_of(error)
        origin: Any = error.__traceback__
        while origin.tb_next:
            origin = origin.tb_next
        if is_users and _is_a_refusal(error, origin):
            return cls(reason=f"The clusterer refused these settings with {cause}.", error=error)
        # The message may hold the trial's own values, so the place tells one cause from another.
        place = (
            f"{type(error).__name__} in {origin.tb_frame.f_code.co_name}, line {origin.tb_lineno}"
        )
        return cls(reason=f"The clusterer failed with {cause}.", breakage=place, error=error)

    @property
    def t(self) -> float:
        return t_index(*self.scores) if self.scores else math.inf

    @property
    def scalar(self) -> float:
        """The one number that ranks as T_k does, with greater better."""
        return 1 / (1 + self.t)

    @property
    def state(self) -> TrialState:
        """How a trial with this outcome ends."""
        if self.scores:
            return TrialState.COMPLETE
        return TrialState.FAIL if self.breakage else TrialState.PRUNED

    def values_in(self, study: Study) -> list[float] | None:
        """A trial's values, with the worst for further objectives, which only the user measures."""
        if self.scores is None:
            return None
        if len(study.directions) == 1:
            return [self.scalar]
        further = study.directions[2:]
        worst = [math.inf if way == StudyDirection.MINIMIZE else -math.inf for way in further]
        return [*self.scores, *worst]

    def unpacked(self) -> Labels:
        assert self.labels
        return Labels(unpack(self.labels), of_all_rows=self.sample is None)

    def as_stored(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        names = [name for name in Outcome.__dataclass_fields__ if name != "error"]
        return {n: getattr(self, n) for n in names if getattr(self, n) != getattr(Outcome, n)}

    def write(self, trial: BaseTrial, violations: dict[str, float]) -> None:
        """Store the outcome and our constraints in a trial. The user's own attributes stay."""
        for name, value in violations.items():
            trial.set_constraint(name, value)
        store(trial, OUTCOME, self.as_stored())
        # These are for users and their dashboard. Our code reads only the prefixed attribute.
        shown: dict[str, Any] = {"algorithm": self.algorithm}
        if self.k:
            shown |= {"k": self.k, "noise": self.noise, "smallest_cluster": self.smallest_cluster}
        if self.n_fitted:
            shown["fitted_rows"] = self.n_fitted
        if self.reason:
            shown["reason"] = self.reason
        if self.scores:
            shown["t"] = self.t if math.isfinite(self.t) else None
        taken = trial.user_attrs
        for name, value in shown.items():
            if name not in taken:
                trial.set_user_attr(name, value)


def _is_a_refusal(error: Exception, origin: TracebackType) -> bool:
    """Whether an error is a ValueError of a library's, or one that the user's code meant to raise.

    One that is also a TypeError is how scikit-learn calls a value invalid, which is a mistake.
    """
    if isinstance(error, TypeError) or not isinstance(error, ValueError):
        return False
    frame = origin.tb_frame
    is_installed = "-packages" in str(frame.f_globals.get("__file__"))
    return is_installed or dis.opname[frame.f_code.co_code[origin.tb_lasti]] == "RAISE_VARARGS"


def cause_of(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:_LONGEST_CAUSE].rstrip(".: ")
