"""Records, their workflow and their pages."""
