"""Where settings are evaluated."""

from collections.abc import Iterator

from .evaluation import Evaluator, Outcome
from .plan import Setting


class Workers:
    """Evaluates settings in this process, one after another."""

    count = 1

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator

    def evaluate(self, settings: list[Setting]) -> Iterator[Outcome]:
        return map(self.evaluator.run, settings)
