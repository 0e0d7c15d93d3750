"""Tables of episodes and of signals."""
