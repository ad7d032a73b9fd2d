"""The search for a whole-number mechanism."""
