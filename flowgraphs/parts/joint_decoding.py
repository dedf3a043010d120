"""The loop in which an outer decoder and the receiver of a precoder improve each other's beliefs.

Bennatan, Burshtein, Caire and Shamai, "Superposition Coding for Side-Information Channels",
appendix D and figure 3.
"""

from collections.abc import Callable

from ... import blocks as b
from ...runtime import Flowgraph, Kind, Likelihoods, Llr, Wire, parameter
from .outer_code import OuterCode
from .precoder import Precoder


def decode_jointly(
    g: Flowgraph, precoder: Precoder, code: OuterCode, y: Wire, passes: int = 40
) -> Wire:
    """Add a whole receiver to `g`, and give the message.

    In each pass the precoder works out the code bits' LLRs from what the decoder believed in the
    last. The loop stops when the decoder has a codeword, or after so many `passes`. A precoder
    is free to ignore those priors.
    """
    likelihoods = precoder.likelihoods(g, y)
    return loop(g, passes, lambda priors: code.decode(g, precoder.llrs(g, likelihoods, priors)))


def loop(
    g: Flowgraph,
    passes: int,
    one_pass: Callable[[Wire], Wire],
    kind: Kind = Llr,
    fed_back: Callable[[Wire], Wire] = lambda extrinsic: extrinsic,
) -> Wire:
    """Repeat `one_pass`, which leads from the priors to a decoder, and give the message."""
    with g.loop(passes) as iteration:
        priors = iteration.feedback(kind)
        decoded = one_pass(priors)
        if not g._netlist.readers.get(priors._node):  # the passes then only add LDPC iterations
            g.add(b.NullSink(), priors, name="unused_priors")
        priors.close(fed_back(decoded.extrinsic))
        iteration.until(decoded.valid)
    return decoded.message


def passes_parameter(default: int) -> int:
    return parameter("passes", default, "The most BCJR passes over a frame.")


def iterations_parameter(default: int) -> int:
    return parameter("iterations", default, "LDPC iterations in a pass.")


def decode_over_field(
    g: Flowgraph,
    joint: Wire,
    bcjr: b.Bcjr,
    letters: int,
    samples: int,
    code: b.NonbinaryLdpc,
    coset: b.Coset,
) -> Wire:
    """The message of a code over GF(q) that shares a discrete channel with a trellis code.

    `joint` has the likelihood of each pair of a trellis letter and a code symbol. One trellis step
    outputs `samples` letters.
    """
    decoder = b.NonbinaryLdpcDecoder(code, iterations_parameter(10))

    def one_pass(priors: Wire) -> Wire:
        to_trellis = g.add(b.MacToTrellis(letters, coset.field), joint, priors)
        steps = g.add(bcjr, g.add(b.SamplesToStep(letters, samples), to_trellis))
        from_trellis = g.add(b.StepToSamples(letters, samples), steps, to_trellis)
        to_code = g.add(b.MacToCode(letters, coset.field), joint, from_trellis)
        return g.add(decoder, g.add(coset, to_code, name="remove_coset"), name="decoder")

    def add_coset(extrinsic: Wire) -> Wire:
        return g.add(coset, extrinsic, name="add_coset")

    return loop(g, passes_parameter(40), one_pass, Likelihoods(coset.field), add_coset)


def decided_word(g: Flowgraph, llr: Wire, decoded: Wire, level: int) -> Wire:
    """The codeword of one level of a multilevel code, which the next level takes as known.

    It is read from the decoder's beliefs, since encoding the decoded message again would turn one
    wrong bit into thousands.
    """
    posterior = g.add(b.Add(), llr, decoded.extrinsic, name=f"posterior_{level}")
    return g.add(b.HardDecision(), posterior, name=f"decision_{level}")
