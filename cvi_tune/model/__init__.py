"""What labels new rows: the recipe, reference points and a rule. It knows nothing of studies."""
