"""What the parts of a fitted ClusterSearch share."""

from sklearn.utils.validation import check_is_fitted

from ..explain.description import Description
from .run import SearchRun


class Fitted:
    """A search's run, and the description of its present result."""

    _about: Description
    _run: SearchRun

    @property
    def _fitted(self) -> Description:
        check_is_fitted(self)
        return self._about
