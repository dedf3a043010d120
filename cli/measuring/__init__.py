"""The commands that simulate links, and those that read their results."""
