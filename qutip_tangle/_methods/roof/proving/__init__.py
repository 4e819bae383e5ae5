"""From a candidate of the search to a proof that the exact check accepts."""
