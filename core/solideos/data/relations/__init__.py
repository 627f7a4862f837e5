"""The physics that ties the columns of a table together."""
