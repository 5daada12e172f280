"""From columns to births, deaths, dimensions and masses: for files and for objects alike.

Every row and column is used, known to be irrelevant, or named in a warning or an error.
"""
