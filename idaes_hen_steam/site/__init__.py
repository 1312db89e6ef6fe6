"""What serves a network: hours, power, carbon and the equipment, with its linear form and its cost."""
