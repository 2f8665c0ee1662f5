"""The viewer: scenes drawn in a browser, on viser. It knows nothing of sockets."""
