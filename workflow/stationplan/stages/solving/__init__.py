"""Takes one run through its cases."""
