"""Sweeps over SNR and settings, and the files that keep their results.

`sweeping` runs a grid of points, and `threshold` searches for the SNR of a frame error rate.
`identity` says which curve a link's rows belong to, and `ledger` finds them among those stored.
`recording` decides when a point stops. `rows`, `table` and `reading` write and read the CSV file,
`results` adds its rows up, and `editing` merges, renames and removes them. `labels` groups points
into curves, and `records` flattens them.
"""
