"""Reads any table of a user: finds its header, applies its filters and checks its columns."""
