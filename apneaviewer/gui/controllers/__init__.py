"""One controller for each job that a user can ask of the window."""
