import runpy
import sys
from pathlib import Path

import numpy as np
import pytest


def test_every_packet_arrives_once_and_the_throughput_is_the_closed_forms(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["retransmission.py", "--quick"])
    run = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "retransmission.py"))
    assert run["delivered"] == run["packets"]
    # The number of tries of each packet is geometric.
    k, success = run["k"], (1 - run["p"]) ** (run["k"] + 1)
    deviation = 1024 * np.sqrt(np.sum(k**2 * (1 - success) / success**2))
    assert run["uses"] > 1024 * k.sum()
    assert run["uses"] == pytest.approx(run["expected_uses"], abs=3 * deviation)
