"""Measurements of recovery, honesty, speed and memory. See README.md."""
