import pytest


@pytest.fixture(autouse=True)
def _in_own_folder_with_a_short_search(tmp_path, monkeypatch):
    """A search that finds nothing would otherwise take seconds. A benchmark has its full reach."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dirtypaper.lab.transfer.following.REACH", 1 << 20)
