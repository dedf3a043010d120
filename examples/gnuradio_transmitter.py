"""The sign-bit transmitter as a block in GNU Radio, against a tone 30 dB above its signal."""

from pathlib import Path

from gnuradio import analog, blocks, gr

from dirtypaper import flowgraphs, lab
from dirtypaper.lab.gnuradio import as_block, framed_bits

link = flowgraphs.scheme("sign-bit", snr_db=20)
message = b"Writing on dirty paper, in GNU Radio. " * 200
bits = framed_bits(link, message)
samples = len(bits) // 3 + 10_000  # 3 bits a sample, and one more block for the last parity

top, add = gr.top_block(), blocks.add_ff()
transmitter = as_block(
    link.subgraph("transmitter"), {"message": len(bits), "interference": samples}
)
tone = analog.sig_source_f(48_000, analog.GR_COS_WAVE, 1000, 45)
known = blocks.head(gr.sizeof_float, samples)
top.connect(blocks.vector_source_b(bits.tolist()), (transmitter, 0))
top.connect(tone, known, (transmitter, 1))
# The transmitter takes a block of interference before it gives any signal, which is more than
# GNU Radio's buffers hold unless told.
known.set_min_output_buffer(4 * 10_000)
top.connect(transmitter, (add, 0))
top.connect(known, (add, 1))
top.connect(analog.noise_source_f(analog.GR_GAUSSIAN, 0.1, 1), (add, 2))
sink = blocks.file_sink(gr.sizeof_float, "y.f32")
sink.set_unbuffered(True)
top.connect(add, sink)
top.run()

reception = lab.receive(link, "y.f32", "received.txt")
print(f"{reception.bytes} bytes came back; intact: {Path('received.txt').read_bytes() == message}")
