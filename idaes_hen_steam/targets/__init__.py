"""What is known before solving: pinch targets, proofs of infeasibility and the lower bound."""
