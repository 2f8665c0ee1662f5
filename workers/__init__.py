"""One thin loop for each process: receive, call, send."""
