"""gr-fec's Viterbi decoder for the 64-state code (171, 133). Prints the CPU seconds.

Arguments: a file of terminated frames, one byte a sample; the message bits in a frame; how often
to decode the file; and the file for the bits.
"""

import sys
import time

import numpy as np
from gnuradio import blocks, fec, gr

samples, frame, repeats, out = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4]
received = np.tile(np.fromfile(samples, np.uint8), repeats).tolist()
# gr-fec writes a polynomial with the current input in its lowest bit.
code = fec.cc_decoder.make(frame, 7, 2, [0o117, 0o155], 0, 0, fec.CC_TERMINATED, False)
source, sink = blocks.vector_source_b(received), blocks.vector_sink_b(1, len(received))
graph = gr.top_block()
graph.connect(source, fec.decoder(code, 1, 1), sink)
began = time.process_time()
graph.run()
print(time.process_time() - began)
np.array(sink.data(), np.uint8).tofile(out)
