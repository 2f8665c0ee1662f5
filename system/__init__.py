"""All that differs between Linux, macOS and Windows. It imports only the standard library."""
