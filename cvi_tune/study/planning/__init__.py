"""What to try: the settings, their limits and their order."""
