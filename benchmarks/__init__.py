"""Accuracy and speed benchmarks. Run them through make, from the root of a checkout."""
