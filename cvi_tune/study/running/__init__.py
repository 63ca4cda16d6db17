"""Running trials safely, in one process or many, in a storage that may be shared."""
