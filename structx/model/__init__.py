"""Tables to a model Dataset, and a model Dataset to checked arrays."""
