"""The rays of cameras, by which a rig is corrected: from pixels, to frontier points, and where they meet."""
