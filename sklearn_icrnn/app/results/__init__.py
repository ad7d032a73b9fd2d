"""Step 3: the fit, and what it found."""
