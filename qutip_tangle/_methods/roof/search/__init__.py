"""The search, which moves a decomposition and a witness toward each other."""
