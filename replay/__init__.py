"""Flow files, and playing them against a live peer."""
