"""Measurements of a carved body, and the articulated body that is fitted to it."""
