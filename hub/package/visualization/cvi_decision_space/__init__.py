from cvi_tune import plotly_decision_space as plot_decision_space

__all__ = ["plot_decision_space"]
