"""From columns to births, deaths, dimensions and masses: for files and for objects alike.

A reading is silent only when the caller's word, exact names, a tool's signature or two bare columns
decide it. Any other puts its doubts in the `Table`, which announces them in one warning.
"""
