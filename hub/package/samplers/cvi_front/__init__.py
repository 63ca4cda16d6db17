from cvi_tune import FrontSampler

__all__ = ["FrontSampler"]
