"""WFDB records and annotations, and PhysioNet, where they come from."""
