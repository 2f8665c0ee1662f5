"""Starting, watching and stopping the workers."""
