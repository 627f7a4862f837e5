"""States of a model: solving for them, checking them, and carrying errors to them."""
