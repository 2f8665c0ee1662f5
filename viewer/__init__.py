"""All that a person looks at: the page, overlays and videos. It knows nothing of sockets."""
