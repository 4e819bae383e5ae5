"""The same search among fewer witnesses: within a norm, or within the span of a measurement."""
