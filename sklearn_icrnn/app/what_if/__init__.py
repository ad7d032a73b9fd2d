"""Step 4: predictions, the best conditions and the next experiment."""
