"""Checks of certificates in exact rational arithmetic.

Nothing here imports the rest of the package, so a fault in the optimisers cannot hide a second
time in the check. A float is read as the rational number that it is.
"""
