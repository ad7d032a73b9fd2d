"""Step 2: what to fit."""
