"""Long work that a worker does for a user, and the files that it leaves."""
