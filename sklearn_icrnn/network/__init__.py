"""What a reaction network is."""
