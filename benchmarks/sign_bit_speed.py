"""The whole sign-bit link, against only its Viterbi and LDPC work in IT++, on the same LLRs."""

import numpy as np
from ldpc_decoding import bp_decode
from measure import check, interleave, itpp, needing_peer, report, seconds, use_one_core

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

decoded = PEER_BLOCKS - first.blocks["counter"].frame_errors


def ours():
    return seconds(lambda: stream.pull(BLOCKS)) / BLOCKS


def theirs():
    decoding, _, converged, _ = bp_decode(code, llrs, decoder.iterations)
    check(f"IT++ decodes {decoded} of {PEER_BLOCKS} blocks, as we do", converged == decoded)
    return (decoding + itpp("viterbi", 731, 523, 9, 5000, PEER_BLOCKS)[0]) / PEER_BLOCKS


with link.stream() as stream:
    stream.pull(BLOCKS)
    report("sign-bit, message Mbit/s", [0.03 / ours() for _ in range(5)], "at least 2")
    with needing_peer():
        pairs = list(zip(*interleave(ours, theirs, repeats=3), strict=True))
        report("IT++ decode_tail and bp_decode, Mbit/s", [0.03 / b for _, b in pairs])
        report("sign-bit, times IT++", [b / a for a, b in pairs], "at least 10")
