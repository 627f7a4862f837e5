"""The reader of tables. The header proposes what a column holds, and its values confirm it.

A table passes through these modules in turn, and `table` drives them:

structure       finds the header, the row of units, the comments and the rows of data
headers         says what the words of each header propose
error_columns   pairs each column of errors with its values
choosing        takes a column for each quantity, if its values and the relations agree
shapes          suggests readings of a table that has no header
unused_columns  warns of a column that was left out, and that could change a fit
blocks          warns of a jump in the volume where text separates the rows
standardising   converts the chosen columns to standard units and standard errors

Most of them work on a `Draft`, which holds a sample of the rows.
"""
