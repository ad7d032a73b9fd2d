"""Stated mechanisms fitted with no guess, and weighed against each other."""
