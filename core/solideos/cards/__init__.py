"""Material cards: their schema, reading, writing, look-up and verification."""
