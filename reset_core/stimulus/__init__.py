"""What is done to an oscillator: one stimulus, and families of resets."""
