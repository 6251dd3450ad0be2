"""The page on which a walk is stepped through: its data, and the files that show them."""
