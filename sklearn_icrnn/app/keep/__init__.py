"""Step 5: files to keep, and the code that repeats the work."""
