"""The five papers' results and figures, and the report that compares ours with them.

Each paper has a module named after its first author, which lists its `claims`, and so has each of
our own designs. `running` gets their `simulations`, and turns the counts into `estimates` and those
into `verdicts`. `paper_tests` has the papers' own tests, and `findings` puts both verdicts of a
result together for the `report`.
"""
