"""SEG-Y and Seismic Unix files, and their trace headers."""
