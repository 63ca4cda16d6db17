"""The Optuna study: what to try, running it safely, and reading the answer back."""
