"""Who and what is to be covered: people, places and routes, on a map's pixels."""
