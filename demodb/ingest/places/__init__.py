"""Place names."""
