"""A short module for each format. Its `read` turns a `Source` into `Sites`."""
