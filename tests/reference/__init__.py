"""Plain NumPy versions of the algorithms, which share no code with the module."""
