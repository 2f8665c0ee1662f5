"""Webcams and capture cards, through FFmpeg's inputs for V4L2, DirectShow and AVFoundation."""
