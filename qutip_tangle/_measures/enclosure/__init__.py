"""The method "roof": brackets on the tangle, narrowed until they meet a tolerance."""
