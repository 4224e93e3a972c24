"""The one way to read a user's table: its header, its filters and its checks."""
