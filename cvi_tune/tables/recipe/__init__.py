"""How a table becomes points: learnt once, and applied to new rows in the same way."""
