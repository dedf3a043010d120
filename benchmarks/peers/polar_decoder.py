"""gr-fec's list decoder for a binary polar code, with a fixed list. Prints the CPU seconds.

Arguments: a file with a byte for each bit channel, which is 1 if it is frozen; a file of LLRs, as
float32 in gr-fec's order and sign; the list size; and the file for the bits.
"""

import sys
import time

import numpy as np
from gnuradio import blocks, fec, gr

is_frozen, llrs = np.fromfile(sys.argv[1], np.uint8), np.fromfile(sys.argv[2], np.float32)
n, frozen = len(is_frozen), np.flatnonzero(is_frozen).tolist()
code = fec.polar_decoder_sc_list.make(
    int(sys.argv[3]), n, n - len(frozen), frozen, [0] * len(frozen)
)
source, sink = blocks.vector_source_f(llrs.tolist()), blocks.vector_sink_b(1, len(llrs))
graph = gr.top_block()
graph.connect(source, fec.decoder(code, gr.sizeof_float, gr.sizeof_char), sink)
began = time.process_time()
graph.run()
print(time.process_time() - began)
np.array(sink.data(), np.uint8).tofile(sys.argv[4])
