"""How the load on a flat panel reaches its beams. Geometry only."""
