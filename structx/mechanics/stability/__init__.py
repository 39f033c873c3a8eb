"""What depends on the forces of a case: slack members, second order, preload and buckling."""
