"""A result for the people whom it concerns: who got which choice, and a page to hand round."""
