"""What is known before solving: pinch targets and proofs of infeasibility."""
