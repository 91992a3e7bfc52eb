"""What every stage shares: types, checks of arguments, warnings, progress and labels."""
