"""What a network that is built does, and what its measurements say of it. Nothing here is optimised."""
