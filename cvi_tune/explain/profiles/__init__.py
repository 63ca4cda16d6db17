"""A result in the user's own terms: profiles, names, rules, notes and the data of each picture."""
