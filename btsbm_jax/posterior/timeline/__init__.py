"""The posterior of tiers through time."""
