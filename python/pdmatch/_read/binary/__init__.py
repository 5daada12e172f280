"""Binary files: DIPHA's and NumPy's, and those that are refused."""
