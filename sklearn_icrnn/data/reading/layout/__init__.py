"""Where a sheet's tables are, and what each row and column is for."""
