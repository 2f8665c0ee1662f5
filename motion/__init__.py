"""Motion as arrays, for Python programs: from a take, from a pose file, or from frames that they push."""
