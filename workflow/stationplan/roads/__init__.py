"""From ways to a directed network, with its access rules and speeds."""
