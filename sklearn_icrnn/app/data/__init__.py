"""Step 1: the measurements, and how they were understood."""
