"""The commands that describe a scheme, a block, a code or a limit without simulating it."""
