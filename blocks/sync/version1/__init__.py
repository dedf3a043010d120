"""The blocks of version 1 of the burst format, for stored recordings and exported flowgraphs."""
