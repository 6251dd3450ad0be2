"""A distributed simulator of the Data Mule Routing Problem."""
