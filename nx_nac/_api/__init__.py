"""The ways in. Each checks its arguments, reads, solves and warns."""
