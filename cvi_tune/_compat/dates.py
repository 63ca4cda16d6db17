"""How version 2 of the recipe read dates, in logs and in the names of columns."""

from ..recipe.log_steps import LogSteps
from ..recipe.series import series_among as series_among


class LogSteps2(LogSteps):
    pass
