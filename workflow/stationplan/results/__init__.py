"""Plans, made into measures and tables."""
