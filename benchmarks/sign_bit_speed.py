"""The whole sign-bit link, against only its Viterbi and LDPC work in IT++, on the same LLRs."""

import tempfile
import time
from pathlib import Path

import numpy as np
from measure import itpp, report, use_one_core

from dirtypaper import flowgraphs

BLOCKS, PEER_BLOCKS = 100, 10

use_one_core()
link = flowgraphs.scheme("sign-bit")
decoder = link.blocks["receiver.decoder"]
code, seen = decoder.code.build(), []
first = link.run(frames=PEER_BLOCKS, probes={"skip.shifted": lambda llr, _: seen.append(llr)})
llrs = np.empty((PEER_BLOCKS, code.n))
order = np.concatenate([code.message_positions, code.parity_positions])
llrs[:, order] = np.concatenate(seen).reshape(PEER_BLOCKS, code.n)

ours, theirs = [], []
with tempfile.TemporaryDirectory() as scratch, link.stream() as stream:
    edges, words = Path(scratch, "edges"), Path(scratch, "llrs")
    np.stack(code.matrix.nonzero(), axis=1).astype(np.int32).tofile(edges)
    llrs.tofile(words)
    for _ in range(3):
        began = time.perf_counter()
        stream.pull(BLOCKS)
        ours.append((time.perf_counter() - began) / BLOCKS)
        decoding, converged = itpp("ldpc", code.checks, code.n, decoder.iterations, edges, words)
        (shaping,) = itpp("viterbi", 731, 523, 9, 5000, PEER_BLOCKS)
        theirs.append((decoding + shaping) / PEER_BLOCKS)
decoded = PEER_BLOCKS - first.blocks["counter"].frame_errors
print(f"of {PEER_BLOCKS} blocks, we decoded {decoded} and IT++ {converged:.0f}")
report("message, Mbit/s", [0.03 / seconds for seconds in ours], "at least 2")
report("IT++ decode_tail and bp_decode, Mbit/s", [0.03 / seconds for seconds in theirs])
report("ratio", [b / a for a, b in zip(ours, theirs, strict=True)], "at least 10")
