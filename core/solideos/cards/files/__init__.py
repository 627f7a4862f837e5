"""The card format: reading a TOML card, writing one, and checking its published values."""
