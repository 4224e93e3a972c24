"""The city file and the settings of an installation, as typed models."""
