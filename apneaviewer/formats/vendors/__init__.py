"""The layouts of particular devices, programs and databases."""
