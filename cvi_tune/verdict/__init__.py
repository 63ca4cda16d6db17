"""How far to trust an answer: the verdict, the confidence, and each cluster's stability."""
