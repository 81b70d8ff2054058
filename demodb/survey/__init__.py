"""Design-based variance."""
