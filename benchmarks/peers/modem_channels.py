"""Pass a file of complex samples through one of GNU Radio's channels, with no noise.

The arguments are the two files, and then "taps", or "fading" with a Doppler shift and a seed.
"""

import sys

from gnuradio import blocks, channels, gr

given, made, kind, *settings = sys.argv[1:]
if kind == "taps":
    # Echoes of −6 and −12 dB, 1.25 and 2.75 symbols late; 10% of the symbol rate; 100 ppm.
    taps = [1, 0, 0, 0, 0, 0.3 + 0.4j, 0, 0, 0, 0, 0, -0.25]
    channel = channels.channel_model(0, 0.025, 1.0001, taps, 1)
else:
    # Three Rayleigh paths, 0, 1.1 and 2.3 symbols late, in a filter of 32 taps.
    doppler, seed = float(settings[0]), int(settings[1])
    channel = channels.selective_fading_model(
        8, doppler, False, 4, seed, [8, 12.4, 17.2], [1, 0.7, 0.4], 32
    )
top, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, made)
top.connect(blocks.file_source(gr.sizeof_gr_complex, given), channel, sink)
top.run()
sink.close()
