"""Version 1 of the burst format, which stored recordings and exported flowgraphs still hold."""
