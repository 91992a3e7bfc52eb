"""Which type a column has, judged by its name and its values."""
