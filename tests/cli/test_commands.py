import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from toy_links import bpsk

SMALL = "sign-bit --set length=1000"


def printed(command, line):
    status, out, errors = command(line)
    assert status == 0, errors
    return json.loads(out)


def test_help_does_not_load_numba():
    code = "import sys; sys.modules['numba'] = None; from dirtypaper.cli import main; main()"
    assert b"transmit" in subprocess.check_output([sys.executable, "-c", code, "--help"])


def test_list_gives_schemes_blocks_and_details(command):
    listing = printed(command, "list --json")
    assert "superposition-0.5" in listing["schemes"]
    assert "Modulo" in listing["blocks"]
    for name in ("Modulo", "Pam", "sign-bit"):
        about = printed(command, f"list {name} --json")
        assert about["settings"]
        assert all(setting in command(f"list {name}")[1] for setting in about["settings"])
    assert "sign-bit-broadcast" in command("list")[1]


def test_run_prints_the_documented_keys(command):
    found = printed(command, f"run {SMALL} --snr 22 --frames 4 --json")
    expected = {"frames": 4, "bits": 12_000, "bit_errors": 0, "frame_errors": 0, "ber": 0, "fer": 0}
    assert found.items() >= (expected | {"channel_uses": 4000, "rate": 3}).items()
    assert found["snr_db"] == pytest.approx(22 + 10 * np.log10(found["transmit_power"]))
    assert found["gap_db"] == pytest.approx(found["snr_db"] - 10 * np.log10(63))
    assert found["seconds"] > 0


def test_a_broadcast_gives_a_list_of_users(command):
    found = printed(command, "run sign-bit-broadcast --set length=1000 --frames 1 --json")
    assert [user["rate"] for user in found["users"]] == [3, 3]


def test_the_summary_and_profile_are_readable(command):
    out = command(f"run {SMALL} --snr 17 --frames 2 --profile")[1]
    for phrase in ("failed frames", "0, 1", "no code can work here", "receiver.decoder"):
        assert phrase in out


@pytest.mark.parametrize("snr", ["--snr -2.6", "--snr=-1", "--ebn0 0.4"])
def test_an_exported_scheme_gives_the_same_counts_at_any_snr(snr, command):
    name = "superposition-0.25 --set length=2000 --set passes=2"
    assert command(f"show {name} --format json --out link.json")[0] == 0
    runs = [printed(command, f"run {it} {snr} --frames 2 --json") for it in (name, "link.json")]
    assert runs[0]["bit_errors"] > 0
    assert runs[0] | {"seconds": 0} == runs[1] | {"seconds": 0}
    assert runs[0]["snr_db"] == pytest.approx(-1 if "=" in snr else -2.6, abs=0.15)


def test_a_users_block_runs_from_json_once_its_file_is_named(command):
    Path("mine.py").write_text(
        "from dirtypaper.runtime import *\n"
        "class Mute(Block):\n"
        "    x = Input(Real)\n"
        "    y = Output(Real)\n"
        "    def work(self, x):\n"
        "        return 0 * x\n"
    )
    document = json.loads(bpsk().to_json())
    document["blocks"]["awgn"] |= {"type": "Mute", "settings": {}}
    Path("link.json").write_text(json.dumps(document))
    assert "unknown block 'Mute'" in command("run link.json")[2]
    found = printed(command, "run link.json --blocks mine.py --frames 32 --workers 2 --json")
    assert found["ber"] == pytest.approx(0.5, abs=0.01)


def test_sweep_merge_plot_and_replay(command):
    bpsk().save("toy.json")
    line = "sweep toy.json --snr -1:1:1 --vary gain=1:2:1 --max-frames 2 --workers 1 --out r.csv"
    points = printed(command, line + " --json")["points"]
    assert [(p["settings"]["gain"], p["target_snr_db"]) for p in points] == [
        (gain, snr) for gain in (1, 2) for snr in (-1, 0, 1)
    ]
    assert command("merge r.csv r.csv --out m.csv")[1].count("2/2") == 6
    assert command("plot m.csv --out r.png")[0] == 0
    assert Path("r.png").stat().st_size > 10_000
    replays = [printed(command, f"replay toy.json --snr -1 --frame {i} --json") for i in (0, 1)]
    assert sum(replay["bit_errors"] for replay in replays) == points[0]["bit_errors"]
    search = "sweep toy.json --snr 5:15:1 --target-ber 1e-3 --max-frames 8 --out r.csv"
    assert "BER ≤ 0.001 from 10 dB" in command(search)[1]


def test_limits(command):
    by_rate = printed(command, "limits --rate 0.25 --json")
    assert (by_rate["awgn_snr_db"], by_rate["tape_snr_db"]) == pytest.approx(
        (-3.828, -0.612), abs=1e-3
    )
    by_snr = printed(command, "limits --snr -5 --json")
    assert (by_snr["tape_rate"], by_snr["tape_alpha"]) == pytest.approx(
        (0.083477, 0.3048), abs=1e-4
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run superposition-.5", "did you mean 'superposition-0.5'"),
        ("run sign-bit --set lenght=4", "did you mean 'length'"),
        ("run sign-bit --set length", "NAME=VALUE"),
        ("run sign-bit --set length=long", "takes a number"),
        ("run sign-bit --set decoder.iterations=0", "decoder.iterations"),
        ("run sign-bit --snr nan", "out of range"),
        ("run sign-bit --snr 1 --ebn0 1", "not both"),
        ("run missing.json", "missing.json: No such file"),
        ("list Modolu", "did you mean 'Modulo'"),
        ("show sign-bit --out a.png", "cannot write .png"),
        ("sweep sign-bit --snr 3:1:1 --out r.csv", "goes down from 3 to 1"),
        ("sweep sign-bit --out no/r.csv", "No such file"),
        ("transmit sign-bit --message m --out x.npy", "needs the interference"),
        ("transmit sign-bit-broadcast --message m --out x.npy", "cannot send a file"),
        ("receive polar --set fading=rayleigh --in y.npy --out m", "with `fading` set"),
        ("receive sign-bit --in y.npy --out m --power 0", "--power"),
        ("limits", "either --rate or --snr"),
        ("limits --rate -1", "rate"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(line, cause, command):
    status, out, errors = command(line)
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert not list(Path().iterdir())


def test_receive_names_failed_frames_with_status_3(command, monkeypatch):
    monkeypatch.setattr("dirtypaper.lab.transfer.following.REACH", 10**6)  # to give up sooner
    Path("m").write_bytes(bytes(3000))
    np.save("s.npy", np.zeros(20_000))
    options = f"{SMALL} --snr 22 --power 2"
    assert (
        command(f"transmit {options} --key 5 --message m --interference s.npy --out x.npy")[0] == 0
    )
    assert command(f"receive {options} --key 5 --in x.npy --out back")[0] == 0
    assert Path("back").read_bytes() == bytes(3000)
    status, _, errors = command(f"receive {options} --in x.npy --out back")
    assert status == 3
    assert all(phrase in errors for phrase in ("frame 0 failed", "frame 2 failed", "--key"))
