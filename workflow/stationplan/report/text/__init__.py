"""The sentences of the page and the terminal."""
