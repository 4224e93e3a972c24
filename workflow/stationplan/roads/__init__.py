"""Builds the directed road network from mapped roads, with its access rules and speeds."""
