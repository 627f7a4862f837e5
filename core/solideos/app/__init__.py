"""The page in the browser: a thin front end, like the command line."""
