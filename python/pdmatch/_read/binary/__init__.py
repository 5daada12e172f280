"""Binary files: DIPHA's and NumPy's."""
