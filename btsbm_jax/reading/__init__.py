"""From a file to data, in stages."""
