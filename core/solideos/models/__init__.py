"""Parameters, models, their states and their errors."""
