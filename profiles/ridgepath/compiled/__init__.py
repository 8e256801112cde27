"""Running formulas as machine code. Only `compiler` needs numba, and only a first run imports it."""
