"""A file for each command, named as it. Each imports what it needs when it runs, so that all start quickly."""
