"""The dispatch log: its cleaning, the fleet that it shows, and what was observed."""
