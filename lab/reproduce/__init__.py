"""The five papers' results and figures, one module a paper, and the report that compares them."""
