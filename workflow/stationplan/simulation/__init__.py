"""Simulates calls, units and dispatch, and describes how real times vary around map times.

This package works on arrays. The fitting of its parameters is in `estimation`.
"""
