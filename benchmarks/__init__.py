"""Measurements against the product's targets. A module with a `run()` that yields rows is a topic."""
