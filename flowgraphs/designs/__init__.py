"""The designed codes that schemes use: recipe files in `data`, and the modules that choose them."""
