"""What follows a run: the `Result`, and describing, extending and storing it."""
