"""Loops over pixels: packed masks, and background subtraction."""
