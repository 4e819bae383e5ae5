"""The normal form, and the search for the filters under which the twirl keeps most."""
