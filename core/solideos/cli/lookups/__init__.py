"""What the commands `calc` and `show` ask of a card, and how they print the answer."""
