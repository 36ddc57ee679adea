"""Independent calculations. Nothing here imports the code that it checks."""
