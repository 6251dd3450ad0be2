"""Building a route, and shortening it."""
