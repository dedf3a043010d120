"""Flowgraphs for the tests, built in Python."""

import json

from dirtypaper import blocks as b
from dirtypaper import runtime


def readme_link(noise_power=0.1):
    g = runtime.Flowgraph()
    bits, s = g.add(b.BitSource()), g.add(b.Interference(power=1333))
    x = g.add(b.Modulo(4), g.add(b.Subtract(), g.add(b.Mapper(b.Pam(2)), bits), s))
    y = g.add(b.Awgn(noise_power), g.add(b.Add(), x, s))
    llr = g.add(b.Demapper(b.Pam(2), noise_power=noise_power, modulo=4), y)
    g.add(b.ErrorCounter(), bits, g.add(b.HardDecision(), llr))
    return g


def bpsk_link():
    noise_power = 10 ** (-runtime.parameter("snr_db", 0.0) / 10)
    g = runtime.Flowgraph("bpsk")
    bits = g.add(b.BitSource())
    y = g.add(b.Awgn(noise_power), g.add(b.Mapper(b.Pam(2)), bits))
    llr = g.add(b.Demapper(b.Pam(2), noise_power=noise_power), y)
    g.add(b.ErrorCounter(), bits, g.add(b.HardDecision(), llr))
    return g


def slow_link():
    """It has an `snr_db` to sweep, and each frame takes 20 ms."""
    link = data_of(bpsk_link())
    link["blocks"]["slow"] = block("Dawdle", {"x": "hard_decision.bits"})
    link["blocks"]["error_counter"]["inputs"]["received"] = "slow.y"
    return link


def summing_link():
    link = data_of(bpsk_link())
    link["blocks"]["ones"] = block("Ones", {"x": "bit_source.bits"})
    return link


def file_of(**blocks):
    return {"format": "dirtypaper-flowgraph", "version": 1, "blocks": blocks}


def block(kind, inputs=None, /, **settings):
    return {"type": kind, "settings": settings, "inputs": inputs or {}}


def data_of(graph):
    return json.loads(graph.to_json())


def without_positions(graph):
    """A level's JSON as it would be if the editor had never laid it out."""
    graph = dict(graph)
    graph["notes"] = {k: v for k, v in graph.get("notes", {}).items() if k != "editor_layout"}
    if not graph["notes"]:
        del graph["notes"]
    graph["blocks"] = {
        name: part | ({"flowgraph": without_positions(part["flowgraph"])} if inner else {})
        for name, part in graph["blocks"].items()
        for inner in ["flowgraph" in part]
    }
    return graph
