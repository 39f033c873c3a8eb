"""Changes to the entries of a model file, from grids and from the mouse. Nothing here touches a widget."""
