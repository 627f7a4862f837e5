"""Plain tables and curves, drawn as text, CSV, plots and HTML. Knows nothing of models or fits."""
