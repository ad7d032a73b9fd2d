"""The compiled integrator, noise models and fitting of constants."""
