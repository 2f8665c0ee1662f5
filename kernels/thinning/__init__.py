"""From a body's voxels to its skeleton."""
