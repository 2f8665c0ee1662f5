"""Calibrating with no board: offsets, lenses, poses and the floor, from one person who moves about."""
