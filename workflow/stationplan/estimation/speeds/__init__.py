"""Road speeds, fitted to the times of real trips."""
