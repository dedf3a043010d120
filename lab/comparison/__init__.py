"""Comparing schemes like for like.

`comparing` gives them one rate, length and interference, and finds the SNR that each needs.
`timing` works out latency and lookahead from a link's schedule, and `outcome` presents the rows.
"""
