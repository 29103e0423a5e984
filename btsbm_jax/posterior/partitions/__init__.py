"""Point estimates of the partition, and the credible ball."""
