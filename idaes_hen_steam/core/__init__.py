"""What a case means, with no solver: profiles, networks, sizing, the table of matches and water."""
