"""One offline HTML page that explains a search."""
