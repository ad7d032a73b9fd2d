"""Results shown or handed on."""
