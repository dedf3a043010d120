"""What the commands share: their options, their output, and the ways in which they stop."""
