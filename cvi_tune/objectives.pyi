from objectives import *  # noqa: F403
from objectives._shared import *  # noqa: F403
