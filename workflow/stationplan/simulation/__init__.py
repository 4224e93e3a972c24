"""Calls, units and dispatch, and how real times vary. It takes arrays, and fits nothing."""
