"""Coverage and speed of the estimators of event histories, change and inequality."""
