"""Calibrating from videos of a board. `rig.calibrate` holds the steps, and docs/board.md the method."""
