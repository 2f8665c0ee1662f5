"""Corrects a rig's times, aim and floor from the people in front of it. docs/corrections.md has the method."""
