"""Learning a laboratory's scoring from a folder of its nights, and marking the result."""
