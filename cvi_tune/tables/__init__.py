"""Tables: reading them, each column's role, and the recipe that makes points of them."""
