"""Random multi-rate flowgraphs, with packets too, against a model that works on whole arrays."""

import warnings
from fractions import Fraction
from unittest import mock

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dirtypaper.blocks import Add, Delay, FromPackets, Repeat, Skip, Tail, ToPackets
from dirtypaper.runtime import AnyPackets, Block, Flowgraph, Input, Output, Real
from dirtypaper.runtime.execution import buffer
from dirtypaper.runtime.scheduling import plan

PRIME = 1009  # sums stay small whole numbers, so that equality is exact


def rows(x, width, count):
    return np.concatenate([x, np.zeros(width * count)])[: width * count].reshape(count, width)


def mix(a, b, gives):
    digest = a @ np.arange(1, a.shape[1] + 1) + 7 * b @ np.arange(1, b.shape[1] + 1)
    return ((digest[:, None] + np.arange(1, gives + 1)) % PRIME).ravel()


def whole_mix(a, b, takes_a, takes_b, gives):
    count = min(-(-len(a) // takes_a), -(-len(b) // takes_b))
    return mix(rows(a, takes_a, count), rows(b, takes_b, count), gives)


class ModelMix(Block):
    takes_a: int
    takes_b: int
    gives: int

    a = Input(Real, rate=lambda self: self.takes_a)
    b = Input(Real, rate=lambda self: self.takes_b)
    y = Output(Real, rate=lambda self: self.gives)

    def work(self, a, b):
        return mix(a.reshape(-1, self.takes_a), b.reshape(-1, self.takes_b), self.gives)


class ModelReverse(Block):
    length: int

    x = Input(Real, frame=lambda self: self.length)
    y = Output(Real, frame=lambda self: self.length)

    independent_firings = True

    def work(self, x):
        return x[::-1]


class ModelSift(Block):
    """Gives each packet one slot late, cut to a length that its sum decides, or not at all."""

    packets = Input(AnyPackets)
    sifted = Output(AnyPackets)

    def start(self, context):
        self._held = None

    def work(self, packets):
        *ready, self._held = self._held, *(p and p.with_items(sift(p.items)) for p in packets)
        return [packet if packet and len(packet.items) else None for packet in ready]

    def flush(self):
        return self.work([None])


def sift(items):
    return items[: int(items.sum()) % (len(items) + 2)]


def through_packets(g, name, size, times, wire, x, rate):
    """Cut into packets, sift them, repeat and delay the items of each, and join them."""
    level = Flowgraph("level")
    repeated = level.add(Repeat(2 * times), level.input("x", Real))
    level.output("y", level.add(Delay(times % 2), repeated))
    longest = 2 * times * size + 1
    packets = g.add(level.for_each(), g.add(ModelSift(), g.add(ToPackets(size), wire)))
    joined = g.add(FromPackets(longest, pad=name == "padded"), packets)
    kept = [[], *(sift(x[start : start + size]) for start in range(0, len(x), size))]
    kept = [np.append([0] * (times % 2), np.repeat(k, 2 * times)) if len(k) else k for k in kept]
    if name == "padded":
        kept = [np.append(items, np.zeros(longest - len(items))) for items in kept]
    return joined, np.concatenate(kept), rate * longest / size


def grow(g, step, first, second):
    """Add one step to `g`. Operands and result are (wire, the model's items, relative rate)."""
    name, size, other = step
    (wire, x, rate), (other_wire, y, other_rate) = first, second
    count = -(-len(x) // size)
    shift = size * other - 1
    if name == "delay":
        return g.add(Delay(shift), wire), np.concatenate([np.zeros(shift), x]), rate
    if name == "skip":
        return g.add(Skip(shift), wire), x[shift:], rate
    if name == "tail":
        return g.add(Tail(shift), wire), np.concatenate([x, np.zeros(shift)]), rate
    if name == "resample":
        block = ModelMix(size, size, other)
        return g.add(block, wire, wire), whole_mix(x, x, size, size, other), rate * other / size
    if name == "join":
        a, b = (rate / other_rate).as_integer_ratio()
        block = ModelMix(a, b, size)
        return g.add(block, wire, other_wire), whole_mix(x, y, a, b, size), rate * size / a
    if name == "cycle":
        past = g.add(Delay(size + other - 1))
        mixed = g.add(ModelMix(size, size, size), wire, past)
        g.connect(mixed, past)
        line = np.zeros(size + other - 1)
        for index, row in enumerate(rows(x, size, count)):
            line = np.append(line, mix(row[None], line[None, index * size :][:, :size], size))
        return mixed, line[size + other - 1 :], rate
    if name in ("padded", "joined"):
        return through_packets(g, name, size, other, wire, x, rate)
    with g.loop(other) as loop:
        previous = loop.feedback(Real)
        turned = g.add(ModelReverse(size), g.add(Add(), wire, previous))
        previous.close(turned)
    state = np.zeros((count, size))
    for _ in range(other):
        state = (rows(x, size, count) + state)[:, ::-1]
    return turned, state.ravel(), rate


NAMES = ["delay", "skip", "tail", "resample", "join", "join", "cycle", "loop", "padded", "joined"]
STEPS = st.tuples(st.sampled_from(NAMES), st.integers(1, 5), st.integers(1, 4))
GRAPHS = st.lists(st.tuples(STEPS, st.integers(0, 2), st.integers(0, 7)), min_size=1, max_size=7)


def build(steps, length):
    g = Flowgraph()
    x = np.arange(1.0, length + 1)
    wires = [(g.input("x", Real), x, Fraction(1))]
    unread, clocks = {0}, [0]
    for step, back, other in steps:
        first, second = max(0, len(wires) - 1 - back), other % len(wires)
        second = second if clocks[first] == clocks[second] else first  # no others may meet
        clocks.append(len(wires) if step[0] == "joined" else clocks[first])
        unread -= {first, second} if step[0] == "join" else {first}
        unread.add(len(wires))
        wires.append(grow(g, step, wires[first], wires[second]))
    for index in sorted(unread):
        g.output(f"y{index}", wires[index][0])
    return g, x, {f"y{index}": wires[index][1] for index in unread}


def run_in_pieces(g, pieces, round_items, workers=1):
    """The outputs, the warnings, and each buffer's peak beside its size in the plan."""
    peaks = {}
    put = buffer.Buffer.put

    def watched(self, items):
        put(self, items)
        peaks[self] = max(peaks.get(self, 0), self.waiting)

    with (
        mock.patch.object(plan, "_ROUND_BYTES", 8 * round_items),
        mock.patch.object(buffer.Buffer, "put", watched),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        stream = g.stream(workers=workers)
        parts = [*(stream.push(x=piece) for piece in pieces), stream.flush()]
    filled = {
        tap.name: (peaks.get(queue, 0), stream.plan.buffers[tap.name])
        for actor, running in stream._engine.actors.items()
        for tap, (queue, _) in zip(actor.takes, running.feeds, strict=False)
    }
    outputs = {name: np.concatenate([part[name] for part in parts]) for name in g.outputs}
    return outputs, [str(warning.message) for warning in caught], filled


@settings(max_examples=60)
@example(  # one branch waits for its skips while the other runs on
    [
        (("resample", 2, 1), 1, 3),
        (("skip", 5, 2), 0, 4),
        (("resample", 2, 2), 1, 7),
        (("skip", 5, 2), 1, 5),
    ],
    146,
    [0, 116, 63, 143, 103, 141],
    7,
)
@given(
    GRAPHS,
    st.integers(0, 150),
    st.lists(st.integers(0, 150), max_size=6),
    st.sampled_from([1, 7, 1 << 15]),
)
def test_any_cutting_gives_the_models_output_within_the_planned_buffers(
    steps, length, cuts, round_items
):
    g, x, expected = build(steps, length)
    outputs, said, filled = run_in_pieces(g, np.split(x, sorted(cuts)), round_items)
    for name, items in expected.items():
        np.testing.assert_array_equal(outputs[name], items)
    assert {name: pair for name, pair in filled.items() if pair[0] > pair[1]} == {}
    assert said == run_in_pieces(g, [x], round_items)[1]


@given(GRAPHS)
def test_a_random_flowgraph_read_back_from_json_gives_the_models_output(steps):
    g, x, expected = build(steps, 50)
    loaded = Flowgraph.from_json(g.to_json())
    assert loaded.to_json() == g.to_json()
    outputs, _, _ = run_in_pieces(loaded, [x], 16)
    for name, items in expected.items():
        np.testing.assert_array_equal(outputs[name], items)


@settings(max_examples=100)
@given(st.integers(0, 30), st.integers(0, 30), st.integers(0, 9), st.sampled_from([1, 1 << 15]))
def test_what_is_left_over_where_streams_meet_is_counted_exactly(first, second, shift, round_items):
    g = Flowgraph()
    late = g.add(Skip(shift), g.add(Delay(shift), g.input("x", Real)))
    g.output("sum", g.add(Add(), late, g.input("y", Real)))
    with (
        mock.patch.object(plan, "_ROUND_BYTES", 8 * round_items),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        assert len(g(np.ones(first), np.ones(second))) == min(first, second)
    port = "add.a" if first > second else "add.b"
    expected = [f"{abs(first - second)} items at {port} were not used"] * (first != second)
    assert [str(warning.message).split(",")[0] for warning in caught] == expected


@settings(max_examples=60)
@given(GRAPHS, st.integers(0, 60), st.lists(st.integers(0, 60), max_size=5), st.integers(1, 9))
def test_workers_give_the_outputs_and_warnings_of_one_thread(steps, length, cuts, round_items):
    g, x, expected = build(steps, length)
    outputs, warned, _ = run_in_pieces(g, np.split(x, sorted(cuts)), round_items, workers=3)
    assert warned == run_in_pieces(g, np.split(x, sorted(cuts)), round_items)[1]
    for name, items in expected.items():
        np.testing.assert_array_equal(outputs[name], items)
