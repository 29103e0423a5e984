"""Santi and Friel's tables and figures, by the public interface: `python -m experiments.paper`."""
