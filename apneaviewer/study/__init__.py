"""A night with all that belongs to it, and every choice that joins its parts."""
