"""The steps of planning a log that differ between versions of the recipe."""


class LogSteps:
    pass
