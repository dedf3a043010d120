import json

import pytest

from dirtypaper.runtime import describe_all


@pytest.mark.parametrize(
    ("word", "wanted", "unwanted"),
    [
        ("mac", {"MacToCode", "MacToTrellis"}, "Modulo"),
        ("bpsk", {"Pam", "Mapper", "Psk"}, "Modulo"),
        ("quantizer", {"ScalarQuantizer", "TrellisQuantizer", "vq-ra"}, "Add"),
        ("'LDPC decoder'", {"LdpcDecoder"}, "ViterbiDecoder"),
        ("modulo", {"Modulo", "LatticeModulo"}, "Fft"),
        ("ofdm", {"Fft", "CyclicPrefix"}, "Add"),
    ],
)
def test_a_word_finds_names_and_docs(word, wanted, unwanted, command):
    sections = json.loads(command(f"list {word} --json")[1])
    found = {name for section in sections.values() for name in section}
    assert wanted <= found
    assert unwanted not in found
    assert all(name in command(f"list {word}")[1] for name in wanted)


@pytest.mark.parametrize(
    ("block", "port", "key", "text"),
    [
        ("GaussianLikelihoods", "likelihoods", "type", "Likelihoods(constellation.size)"),
        ("Mapper", "symbols", "type", "Real | Complex"),
        ("Mapper", "bits", "rate", "constellation.bits"),
        ("Fir", "x", "type", "Real | Complex"),
        ("BurstInterleaver", "x", "frame", "rows * length"),
    ],
)
def test_a_port_is_described_by_its_settings(block, port, key, text):
    assert describe_all()[block]["ports"][port][key] == text


def test_every_built_in_port_has_a_real_type():
    ours = {
        k: part for k, part in describe_all().items() if part["module"].startswith("dirtypaper")
    }
    ports = {
        f"{k}.{name}": p["type"] for k, part in ours.items() for name, p in part["ports"].items()
    }
    assert [name for name, kind in ports.items() if kind == "by settings"] == []


@pytest.mark.parametrize("line", ["", "run", "sweep", "design", "design ldpc"])
def test_help_shows_no_value_beside_a_flag(line, command):
    shown = command(f"{line} --help")[1]
    assert "--help" in shown
    assert "bool" not in shown.lower()
