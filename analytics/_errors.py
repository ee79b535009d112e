"""The two ways in which an analysis can fail."""


class InputError(ValueError):
    """The plan, the data or an argument has a fault that its author must mend."""


class AnalysisError(ValueError):
    """The input is in order, but these data cannot support this analysis."""
