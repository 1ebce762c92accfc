"""From an assignment with side constraints to a program of rows."""
