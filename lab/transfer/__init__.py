"""Sending real files, with the transmitter and the receiver of a link running on their own.

`ends` makes the two flowgraphs, each with its framing. `transmitting` runs one of them: `cutting`
turns messages into its packets, `hosts` reads the interference, and `levels` fits the signal to its
format. `receiving` runs the other: `following` keeps it in step with the signal, with the help of
`dither_search`, and `assembling` joins its packets into files. `message_files` reads and writes
those files, and `bursts` has all that is particular to `modem`.
"""
