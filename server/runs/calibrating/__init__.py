"""The three ways of `hullcap calibrate`."""
