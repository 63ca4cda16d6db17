"""A column as a profile sees it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...objectives import Array, Matrix
from ...output.text import figure, percent, shortened
from ..reading.dates import date_text

# Of a matrix with very many columns, the positions of those that are worth describing
Pick = Callable[[Matrix], Array]
MOST_VARIABLES = 300
LONGEST_LABEL = 40
OTHER = "(other)"


class Variable(NamedTuple):
    """One column of numbers, or of positions in ``levels``, whose last is OTHER. A gap is NaN.

    Numbers that go round have a ``period``. ``phrases`` says each level, or low and high, in words.
    The items of one battery, or the steps of one curve, have the same ``block``. ``topic`` is what
    clusters that differ in it differ in, where its name would not say.
    """

    name: Any
    values: Array
    levels: tuple[str, ...] = ()
    is_clustered: bool = True
    is_asked_for: bool = False
    period: float | None = None
    phrases: tuple[str, ...] = ()
    block: Any = None
    step: float | None = None  # the position along a curve
    topic: str = ""
    bearings: tuple[str, ...] = ()  # the compass points of low and high, on a map
    low_is_lack: bool = False
    is_share: bool = False
    is_corrected: bool = False  # so that its values are not the table's own
    is_date: bool = False  # so that its values are days since 1970
    is_jagged: bool = False  # a step that says nothing of the next, as a daily change does
    short_name: str = ""  # unlike that of any other variable

    @property
    def label(self) -> str:
        """What sentences and pictures call it."""
        if isinstance(self.name, int) and not self.is_step:
            return f"column {self.name}"
        return self.short_name or shortened(self.name, LONGEST_LABEL)

    @property
    def is_step(self) -> bool:
        return self.step is not None

    def in_words(self, value: float) -> str:
        if self.is_date:
            return date_text(value)
        return percent(value) if self.is_share else figure(value)


def presence(name: Any, is_present: Array, thing: str, verb: str = "") -> Variable:
    """Make a yes/no variable for whether each row has a ``thing``."""
    return Variable(name, is_present, ("no", "yes", OTHER), phrases=(f"no {thing}", verb + thing))
