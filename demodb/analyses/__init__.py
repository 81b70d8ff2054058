"""One module for each analysis; `framework` holds what they share."""
