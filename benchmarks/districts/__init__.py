"""Smoothing and change by district: their coverage on simulated surveys, and their speed."""
