"""A list of places against all sites."""
