"""Small captures of our own, and the scenario builder that writes them."""
