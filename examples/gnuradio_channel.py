"""A channel in plain GNU Radio: add the interference and Gaussian noise to a raw float32 signal."""

import argparse

from gnuradio import analog, blocks, gr

parser = argparse.ArgumentParser(description=__doc__)
for name in ("x", "interference", "y"):
    parser.add_argument(name, help="a .f32 file")
parser.add_argument("--snr", type=float, required=True, help="in dB, for a signal of power 1")
options = parser.parse_args()

top, add = gr.top_block(), blocks.add_ff()
noise = analog.noise_source_f(analog.GR_GAUSSIAN, 10 ** (-options.snr / 20), 1)
top.connect(blocks.file_source(gr.sizeof_float, options.x), (add, 0))
top.connect(blocks.file_source(gr.sizeof_float, options.interference), (add, 1))
top.connect(noise, (add, 2))
top.connect(add, blocks.file_sink(gr.sizeof_float, options.y))
top.run()
