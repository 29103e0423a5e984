"""The figures, by kind. `report.plot` is their public face."""
