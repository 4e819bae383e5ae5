"""States near rank two, many at once: a decomposition, and a witness from one matrix."""
