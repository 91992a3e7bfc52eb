"""The column objects, each of which turns one type of column into its block of X."""
