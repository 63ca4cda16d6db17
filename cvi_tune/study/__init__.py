"""The Optuna study: planning trials, running them, storing them, and reading the choice back."""
