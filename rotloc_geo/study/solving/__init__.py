"""What a problem must offer, how its answer is compared with others, and the result."""
