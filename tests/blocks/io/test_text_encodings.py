"""Text that is short, or full of symbols, is where a guess at the encoding goes wrong."""

import pytest

from dirtypaper.runtime.files.textfiles import decode

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize(
    "text", ["", "1", "−1", "+1 -1\n-1 +1", '{"doc": "α → β ≥ ½"}', "# 信道\n1"]
)
def test_unicode_is_read_exactly(text, encoding):
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("text", ['{"doc": "µ"}', "# Größe\n1 2", "1;–0,5\n2;3\n", "# ±½° €\n1"])
def test_windows_1252_is_read_exactly(text):
    assert decode(text.replace("\n", "\r\n").encode("cp1252")) == text


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "канал"), ("cp932", "チャネル行列")])
def test_another_code_page_spoils_only_the_words(encoding, word):
    assert decode(f"# {word}\n1 2\n".encode(encoding)).endswith("\n1 2\n")
