"""The trace format: JSON Lines, described in docs/traces.md."""
