"""What a search ends in: plain data, which every output reads."""
