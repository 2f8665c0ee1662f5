"""The command line, and the running of workers."""
