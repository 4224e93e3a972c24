"""Snakemake finds a logger plugin by the name of its package."""

from stationplan.runner.terminal import LogHandler

__all__ = ["LogHandler"]
