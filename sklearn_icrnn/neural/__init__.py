"""The paper's real-valued networks and their training."""
