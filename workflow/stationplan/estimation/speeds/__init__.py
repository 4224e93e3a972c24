"""Fits road speeds to the times of real trips."""
