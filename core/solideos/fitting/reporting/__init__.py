"""A finished fit as text, tables, figures and a card."""
