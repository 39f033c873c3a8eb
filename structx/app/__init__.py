"""The dashboard: Panel components, with no mechanics of their own."""
