"""cvi-tune's own geometry: the paper's two questions, asked of the valleys in the density."""
