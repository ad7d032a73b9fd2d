"""The icrnn command."""
