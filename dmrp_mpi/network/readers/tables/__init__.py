"""Tables of any format, and the one place that decides what their columns mean."""
