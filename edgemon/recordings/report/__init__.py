"""A case as one HTML page, with no script and nothing loaded from elsewhere."""
