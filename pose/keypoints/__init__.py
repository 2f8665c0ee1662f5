"""The network's keypoints as evidence: rays, whose they are, and where they meet."""
