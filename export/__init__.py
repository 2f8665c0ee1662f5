"""Poses in other programs' formats: BVH, glTF, TRC, C3D, CSV and OpenSim files, and VMC over OSC."""
