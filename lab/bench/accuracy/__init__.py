"""The accuracy benchmark of docs/figures.md: `make benchmark`. What it runs and demands is in targets.py."""
