"""What every scheme must do."""

import functools
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_schemes import SMALL, small

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.codes import KeyStream
from dirtypaper.runtime import Bits, Complex, Flowgraph, Real

NAMES = flowgraphs.scheme_names()
SINGLE_USER = [name for name in NAMES if not name.endswith(("broadcast", "downlink"))]
GOLDEN = Path(__file__).parent / "golden"


def fixed_items(kind, count, purpose):
    """Inputs that are the same in every release and version of NumPy."""
    draws = KeyStream(1, purpose).uniform(2 * count)
    if kind in (Real, Complex):
        return (20 * draws - 10).view(complex) if kind == Complex else 20 * draws[:count] - 10
    return (draws[:count] * (kind.size or 2)).astype(kind.dtype)


def suited(link, interference):
    """A channel with states works only at their own probabilities, so its source draws them."""
    source = link.blocks.get("interference")
    own = isinstance(source, blocks.StateSource)
    return source(frames=len(interference)) if own else interference


def transmitter_inputs(sender, frames):
    """So many frames of message, and the interference for all that is then sent."""
    sizes = sender.plan().inputs
    closing = any(isinstance(block, blocks.Tail) for block in sender.blocks.values())
    inputs = {
        name: fixed_items(kind, sizes[name] * (frames + closing * (name == "interference")), name)
        for name, kind in sender.inputs.items()
    }
    return inputs | {name: 0 * x for name, x in inputs.items() if name == "error_power"}


def through_path(link, receiver, x):
    """What a link's matrix or filter, if it has one, makes of `x` on the way to a receiver."""
    path = link.blocks.get(receiver.replace("receiver", "path"))
    return x if path is None else path(x)


def downlink_receivers(link, h, sent):
    """A user of `downlink` is also told its gain, its noise and its rate."""
    gains, noises = link.blocks["pilots"](h, h, sent["beams"], sent["powers"])
    told = {"y": link.blocks["path"](h, sent["x"]), "gain": gains, "noise_power": noises}
    users = link.blocks["draws"].users
    for user in range(users):
        receiver = link.subgraph(f"receiver_{user + 1}")
        heard = {port: x[user::users] for port, x in (told | {"rate": sent["rates"]}).items()}
        yield receiver, heard, receiver.run(heard).outputs


@functools.cache
def both_ends(name):
    """Each end with an input of two frames, and what it makes of that input in one piece."""
    link = small(name)
    sender = link.subgraph("transmitter")
    inputs = transmitter_inputs(sender, 2)
    inputs = {k: suited(link, x) if k == "interference" else x for k, x in inputs.items()}
    sent = sender.run(inputs).outputs
    if name == "downlink":
        return [(sender, inputs, sent), *downlink_receivers(link, inputs["estimate"], sent)]
    (x,) = sent.values()
    if "interference" not in inputs:
        y = x
    elif sender.inputs["interference"] in (Real, Complex, Bits):
        y = blocks.Add()(x, inputs["interference"])
    else:
        channel = link.blocks["channel"]
        y = channel(x, inputs["interference"])
    ends = [(sender, inputs, sent)]
    for part in sorted({p.split(".")[0] for p in link.blocks if p.startswith("receiver")}):
        receiver = link.subgraph(part)
        heard = {"y": through_path(link, part, y)}
        ends.append((receiver, heard, receiver.run(heard).outputs))
    return ends


def test_every_scheme_has_a_small_version():
    assert sorted(SMALL) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_nothing_is_lost_at_the_end(name):
    (_, inputs, _), *receivers = both_ends(name)
    messages = [items for port, items in inputs.items() if port.startswith("message")]
    for message, (_, heard, outputs) in zip(messages, receivers, strict=True):
        if "rate" in heard:  # only so many bits of each frame are sent
            message = message * (np.arange(len(message) // 2) < heard["rate"][:, None]).ravel()
            assert message.any()
        np.testing.assert_array_equal(outputs["message"], message)


@pytest.mark.parametrize("name", NAMES)
def test_workers_give_the_same_output(name, monkeypatch):
    monkeypatch.setattr("dirtypaper.runtime.scheduling.plan._ROUND_BYTES", 1)
    for end, inputs, whole in both_ends(name):
        with end.stream(workers=2) as stream:
            halves = [{k: np.array_split(x, 2)[half] for k, x in inputs.items()} for half in (0, 1)]
            outputs = [*map(stream.push, halves), stream.flush()]
        for port, expected in whole.items():
            np.testing.assert_array_equal(np.concatenate([o[port] for o in outputs]), expected)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=4)
@given(data=st.data())
def test_any_cutting_of_the_input_gives_the_same_output(name, data):
    for end, inputs, whole in both_ends(name):
        pieces = {}
        for port, items in inputs.items():
            cuts = data.draw(st.lists(st.integers(0, len(items)), min_size=1, max_size=6))
            pieces[port] = np.split(items, sorted(cuts))
        with end.stream() as stream:
            outputs = [
                stream.push({k: x for k, x in zip(pieces, turn, strict=True) if x is not None})
                for turn in itertools.zip_longest(*pieces.values())
            ]
            outputs.append(stream.flush())
        for port, expected in whole.items():
            np.testing.assert_array_equal(np.concatenate([o[port] for o in outputs]), expected)


@pytest.mark.parametrize("name", NAMES)
def test_the_link_is_free_of_errors_and_its_json_gives_the_same_counts(name):
    link = small(name)
    by_name = lab.simulate(link, 3, workers=1).users
    assert [(c.frames, c.bit_errors) for c in by_name.values()] == [(3, 0)] * len(by_name)
    loaded = Flowgraph.from_json(link.to_json())
    assert loaded.to_json() == link.to_json()
    assert lab.simulate(loaded, 3, workers=1).users == by_name


@pytest.mark.parametrize("name", NAMES)
def test_a_receiver_sees_only_the_channel_output(name):
    for receiver, _, _ in both_ends(name)[1:]:
        told = ["gain", "noise_power", "rate"] if name == "downlink" else []
        assert list(receiver.inputs) == ["y", *told]


@pytest.mark.parametrize("name", NAMES)
def test_drawings_name_every_block(name):
    link = flowgraphs.scheme(name)
    drawing, dot = link.to_svg(), link.to_dot()
    for path in link.blocks:
        assert f">{path.split('.')[-1]}<" in drawing
        assert f'"{path.split(".")[-1]}\\n' in dot


@pytest.mark.parametrize("name", SINGLE_USER)
def test_a_file_comes_back(name, tmp_path):
    link = small(name)
    sender = link.subgraph("transmitter")
    message, s, x, y, back = (tmp_path / f for f in ("m", "s.npy", "x.npy", "y.npy", "back"))
    message.write_bytes(b"dirty paper " * 5)
    kind = sender.inputs.get("interference")
    if kind:
        np.save(s, suited(link, fixed_items(kind, 400_000, "interference")))
    lab.transmit(link, message, s if kind else None, x)
    sent = np.load(x)
    if kind:
        channel = blocks.Add() if kind in (Real, Complex, Bits) else link.blocks["channel"]
        sent = channel(sent, np.load(s)[: len(sent)])
    np.save(y, through_path(link, "receiver", sent))
    assert lab.receive(link, y, back).intact
    assert back.read_bytes() == message.read_bytes()


def waveform_sample(name):
    """Samples, and sums over all samples, of the full-size scheme's signal for key 7.

    Settings may follow the name, as in "sign-bit,rate=0.5".
    """
    name, *given = name.split(",")
    values = dict(each.split("=") for each in given)
    link = flowgraphs.scheme(name, **{key: json.loads(value) for key, value in values.items()})
    sender = (link.set(key=7) if "key" in link.parameters else link).subgraph("transmitter")
    x, *_ = sender.run(transmitter_inputs(sender, 1)).outputs.values()
    x = x.view(float) if np.iscomplexobj(x) else x.astype(float)
    weights = KeyStream(1, "golden").uniform(len(x)) - 0.5
    sums = [float(np.sum(part)) for part in np.array_split(x * weights, 8)]
    return {"length": len(x), "first": x[:8].tolist(), "weighted_sums": sums}


@pytest.mark.parametrize("name", sorted({*NAMES, *(path.stem for path in GOLDEN.glob("*.json"))}))
def test_name_and_key_fix_the_waveform(name):
    """A recording must decode in every later release, so a golden file is never rewritten."""
    golden, found = json.loads((GOLDEN / f"{name}.json").read_text()), waveform_sample(name)
    assert found["length"] == golden["length"]
    for key in ("first", "weighted_sums"):
        np.testing.assert_allclose(found[key], golden[key], rtol=0, atol=1e-6)


if __name__ == "__main__":  # gives each new scheme that is named its golden file
    import sys

    for new in sys.argv[1:]:
        with (GOLDEN / f"{new}.json").open("x") as file:
            print(json.dumps(waveform_sample(new), indent=1), file=file)
