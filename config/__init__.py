"""The studio file's schema, the camera model and the calibration readers."""
