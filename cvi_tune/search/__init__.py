"""The search, and the faces that scikit-learn and other tuners see."""
