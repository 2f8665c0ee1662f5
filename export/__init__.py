"""Poses in other programs' formats: BVH, TRC, C3D and CSV files, and VMC over OSC."""
