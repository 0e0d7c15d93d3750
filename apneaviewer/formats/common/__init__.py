"""What all readers share: limits, text, times, labels and channel roles."""
