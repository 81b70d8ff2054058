"""How often every 95% interval covers the truth, in simulated surveys. See docs/coverage.md."""
