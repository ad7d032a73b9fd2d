"""From tables to runs that agree in their names and units."""
