import json
import shutil
from pathlib import Path

import pytest
from driver import Editor, chromium, serving
from playwright.sync_api import expect


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all the tests. Its folder has a neighbour, `outside`, that it may not use."""
    parent = tmp_path_factory.mktemp("editor")
    for name in ("folder", "outside"):
        (parent / name).mkdir()
    shutil.copy(Path(__file__).with_name("own_blocks.py"), parent / "folder")
    with serving(parent / "folder", "--blocks", "own_blocks.py") as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def editor(browser, server):
    shutil.rmtree(server.folder / ".dirtypaper-drafts", ignore_errors=True)  # of earlier tests
    tab = Editor(browser, server)
    yield tab
    tab.context.close()
    assert tab.complaints == []


@pytest.fixture
def opened(editor, request):
    """Open a flowgraph, or its JSON data, from a file that is named after the test."""

    def open_graph(graph):
        path = editor.server.folder / f"{request.node.originalname}.json"
        path.write_text(json.dumps(graph) if isinstance(graph, dict) else graph.to_json())
        editor.fill_and_submit("Scheme or file", path.name)
        expect(editor.dialog).to_have_count(0)
        editor.page.locator(".block").first.wait_for()
        return path

    return open_graph
