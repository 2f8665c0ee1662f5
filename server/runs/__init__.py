"""What the commands set going: a replay, a live studio or a batch, with their outputs."""
