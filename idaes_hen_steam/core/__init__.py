"""What a case means, with no solver: profiles, networks, the table of matches and the steam plant."""
