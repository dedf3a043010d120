"""Status 0 means that each output is exactly one file that was sent, and that none is left out."""

from pathlib import Path

import numpy as np
import pytest
from small_schemes import SMALL, small

from dirtypaper import flowgraphs, lab

RNG = np.random.default_rng(0)
START = RNG.bytes(2100)
ONE, OTHER = START + RNG.bytes(2500), START + RNG.bytes(2500)
SETTINGS = SMALL | {
    "sign-bit": {"length": 3000, "snr_db": 22},
    "modem": {"scheme": "tape-ldpc-cm", "length": 1000, "burst": 6000, "snr_db": 12.0},
}


def signal(name, data, **options):
    """What a receiver hears with no noise and no interference."""
    link = flowgraphs.scheme(name, **SETTINGS[name])
    kind = link.subgraph("transmitter").inputs.get("interference")
    Path("m").write_bytes(data)
    np.save("s.npy", np.zeros(options.pop("host", 300_000), kind.dtype if kind else float))
    lab.transmit(link, "m", "s.npy" if kind else None, "x.npy", **options)
    return np.load("x.npy")


@pytest.fixture
def receive(command):
    def run(name, *pieces, more="--out back"):
        np.save("y.npy", np.concatenate(pieces))
        options = " ".join(f"--set {key}={value}" for key, value in SETTINGS[name].items())
        status, output, said = command(f"receive {name} {options} --in y.npy {more}")
        files = {path.name: path.read_bytes() for path in Path().glob("back*")}
        return status, files or output, said

    return run


@pytest.mark.parametrize(("name", "frame"), [("polar", 8192), ("coded-link", 29 * 576)])
def test_the_start_of_one_file_and_the_end_of_another_do_not_pass(receive, name, frame):
    cut = 3 * frame
    status, _, said = receive(name, signal(name, ONE)[:cut], signal(name, OTHER)[cut:])
    assert (status, "parts of different files" in said) == (3, True)


def test_a_cut_file_is_not_completed_from_another_that_begins_alike(receive):
    one, other = signal("modem", ONE), signal("modem", OTHER)
    status, files, _ = receive("modem", one[: len(one) * 3 // 4], other)
    assert (status, files["back.2"]) == (3, OTHER)
    assert ONE.startswith(files["back"].rstrip(b"\0"))


@pytest.mark.parametrize(
    ("name", "silence"),
    [("polar", 0), ("sign-bit", 0), ("sign-bit-awgn", 777), ("tape-binary", 0), ("modem", 777)],
)
def test_every_file_in_a_recording_is_written_and_named(receive, name, silence):
    messages = [ONE[:1500], b"", ONE[:1500]]
    gap = np.zeros(silence, np.uint8)
    status, files, said = receive(name, *(x for m in messages for x in (signal(name, m), gap)))
    assert (status, files) == (0, dict(zip(["back", "back.2", "back.3"], messages, strict=True)))
    assert [f"is in {file}\n" in said for file in files] == [True] * 3


@pytest.mark.parametrize(("name", "cut"), [("polar", 8192 + 512), ("sign-bit", 10_001)])
def test_a_file_that_follows_a_cut_one_is_found(receive, name, cut):
    status, files, _ = receive(name, signal(name, ONE)[:cut], signal(name, OTHER))
    assert (status, files["back.2"]) == (3, OTHER)
    assert len(files["back"]) > 1000
    assert ONE.startswith(files["back"])


def test_repeated_files_are_gathered_apart(receive):
    copies = [signal("modem", data, add=True, host=200_000) for data in (ONE[:2500], OTHER[:2500])]
    assert receive("modem", *copies)[:2] == (0, {"back": ONE[:2500], "back.2": OTHER[:2500]})


@pytest.mark.parametrize("name", ["polar", "sign-bit", "modem"])
def test_messages_in_one_transmission_keep_their_boundaries(name):
    link, messages = small(name), [b"dirty", b"", ONE[:1200], b"paper"]
    got = lab.receive(link, lab.transmit(link, messages, np.zeros(300_000)).signal)
    assert (got.intact, [file.message for file in got.files]) == (True, messages)


def test_a_later_file_replaces_none_that_the_user_did_not_name(receive):
    Path("back.2").write_bytes(b"mine")
    status, files, _ = receive("polar", signal("polar", b"one"), signal("polar", b"two"))
    assert (status, files) == (0, {"back": b"one", "back.2": b"mine", "back.3": b"two"})


def test_files_in_a_row_on_standard_output_are_not_status_0(receive):
    both = signal("polar", b"one"), signal("polar", b"two")
    assert receive("polar", *both, more="--out -")[:2] == (3, "onetwo")
    assert receive("polar", *both, more="--out - --files 1")[:2] == (0, "one")


@pytest.mark.parametrize("name", ["polar", "sign-bit", "sign-bit-awgn", "coded-link"])
@pytest.mark.parametrize("click", [np.nan, 1e17])
def test_a_click_costs_at_most_the_frames_that_it_is_in(receive, name, click):
    y = signal(name, ONE)
    y[len(y) // 2] = click
    _, files, _ = receive(name, y, [0, click])
    wrong = np.frombuffer(files["back"], np.uint8) != np.frombuffer(ONE, np.uint8)
    assert wrong.sum() <= 2 * 1125


@pytest.mark.parametrize("click", [np.nan, 1e17, 1e300])
def test_a_click_outside_a_burst_costs_nothing(receive, click):
    around = np.where(np.arange(3000) == 1500, click, 0)
    assert receive("modem", around, signal("modem", b"paper"), around)[:2] == (
        0,
        {"back": b"paper"},
    )


def test_receive_decodes_jointly_what_successive_cancellation_loses(command):
    name, settings = "superposition-binary-successive", {"length": 3200, "crossover": 0.075}
    Path("m").write_bytes(bytes(900))
    np.save("s.npy", np.zeros(80_000, np.uint8))
    lab.transmit(flowgraphs.scheme(name, **settings), "m", "s.npy", "x.npy")
    x = np.load("x.npy")
    np.save("y.npy", x ^ (np.random.default_rng(0).random(len(x)) < 0.075))
    line = f"receive {name} --set length=3200 --set crossover=0.075 --in y.npy"
    assert command(f"{line} --set joint=false --out lost")[0] == 3
    assert (command(f"{line} --out back")[0], Path("back").read_bytes()) == (0, bytes(900))
