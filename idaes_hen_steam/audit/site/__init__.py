"""What serves the network: steam, heat pumps, loops and power."""
