"""A Survey to a Result: tables and notes."""
