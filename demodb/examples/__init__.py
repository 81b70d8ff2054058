"""Simulated surveys and the demo."""
