"""Forecasts any fleet, lists the steps that a service can buy, and searches among those steps."""
