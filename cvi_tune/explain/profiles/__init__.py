"""A result in the user's own terms: profiles, names, rules and notes."""
