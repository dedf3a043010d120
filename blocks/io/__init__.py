"""The files that blocks and recipes read and write.

`signal_files` streams samples. `matrix_files` gives codes from parity-check matrices, and
`channel_files` a channel's matrix or taps. Both read binary files through `array_files`, and
text through `number_files`. `channel_draws` gives many draws of a matrix. `mat_loader` is the
script that reads a MAT-file in a process of its own.
"""
