"""What the site costs the search, and the plant with which each solve starts."""
