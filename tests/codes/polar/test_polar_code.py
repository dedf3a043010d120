"""The list search at both ends, against brute force on a plain restatement of the code."""

import binascii
import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dirtypaper.codes import KeyStream, polar
from dirtypaper.codes.polar.code import DATA, FROZEN, SHAPING


def leaves(free, start=0):
    if free.all() or not free.any():
        return [(start, start + len(free) - 1, free[0])]
    half = len(free) // 2
    return leaves(free[:half], start) + leaves(free[half:], start + half)


def precode(u, free, first, sources, targets):
    """Precode the bit channels `u` in place, and give the channels that were tapped."""
    n = free.shape[1]
    found = [leaf for level, row in enumerate(free, first) for leaf in leaves(row, level * n)]
    words = KeyStream(0, "polar precoding").words(len(found)).tolist()
    register, tapped = 0, []
    for (start, end, is_free), word in zip(found, words, strict=True):
        if is_free and sources[start]:
            register ^= word * int(u[start])
        elif not is_free and targets[end]:
            tapped.append(end)
            u[end] ^= register >> len(tapped) % 16 & 1
    return tapped


def word_of(roles, data, shaping, coded_levels=9):
    flat, n = roles.ravel(), roles.shape[1]
    u = np.zeros(roles.size, int)
    u[flat == DATA], u[flat == SHAPING] = data, shaping
    first = np.argmax((roles == SHAPING).any(axis=1))
    sources = flat == DATA
    sources[precode(u, roles[first:] == SHAPING, first, flat == SHAPING, flat == DATA)] = False
    precode(u, roles[:coded_levels] != FROZEN, 0, sources, flat == FROZEN)
    generator = functools.reduce(np.kron, [[[1, 0], [1, 1]]] * (n.bit_length() - 1), np.eye(1))
    return (1 << np.arange(len(roles))) @ (u.reshape(roles.shape) @ generator % 2).astype(int)


def squared_distances(words, samples, levels):
    return (((words - samples + 2 ** (levels - 1)) % 2**levels - 2 ** (levels - 1)) ** 2).sum(-1)


def every(bits):
    return np.array(list(itertools.product((0, 1), repeat=bits)), np.uint8).reshape(2**bits, bits)


@st.composite
def short_codes(draw):
    """Codes of up to 128 words, whose free bits lie anywhere or together at the end."""
    levels, n = draw(st.integers(1, 5)), draw(st.sampled_from([4, 8, 16, 32, 64]))
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    count = draw(st.integers(3, min(7, levels * n)))
    reach = draw(st.sampled_from([count, min(2 * count, levels * n), levels * n]))
    free = levels * n - 1 - random.choice(reach, count, replace=False)
    roles = np.full(levels * n, FROZEN, np.uint8)
    roles[free], roles[free[draw(st.integers(2, count)) :]] = DATA, SHAPING
    return polar.PolarCode(roles.reshape(levels, n), 0b11, coded_levels=levels), random


@given(short_codes())
def test_a_full_list_finds_the_nearest_word_of_the_message(drawn):
    code, random = drawn
    data = random.integers(2, size=(1, code.data_bits), dtype=np.uint8)
    target = random.uniform(-20, 20, (1, code.length))
    words = np.array([word_of(code.roles, data[0], bits) for bits in every(code.shaping_bits)])
    (found,) = code.shape(code.encode(data), target, list_size=len(words))
    assert found.tolist() == words[squared_distances(words, target, code.levels).argmin()].tolist()


@given(short_codes(), st.sampled_from([0.05, 1.0, 20.0]))
def test_a_full_list_finds_the_likeliest_word_that_passes_the_crc(drawn, noise_power):
    code, random = drawn
    messages, choices = every(code.message_bits), every(code.shaping_bits)
    data = polar.with_crc(messages, code.polynomial)
    words = np.array([[word_of(code.roles, row, bits) for bits in choices] for row in data])
    y = random.uniform(-20, 20, (20, code.length))
    best = [squared_distances(words, row, code.levels).min(axis=1).argmin() for row in y]
    size = 2 ** (code.data_bits + code.shaping_bits)
    found, valid = code.decode(*polar.demap(y, code.levels, code.levels, noise_power), size)
    assert valid.all()
    np.testing.assert_array_equal(found, messages[best])


@pytest.mark.parametrize("list_size", [1, 3, 16, 17, 32, 50, 100, 128])
@pytest.mark.parametrize("rate", [0.1, 1, 3.3])
def test_any_list_gives_a_word_of_the_message(rate, list_size):
    code, random = polar.nested_code(rate, 256), np.random.default_rng(list_size)
    messages = random.integers(2, size=(1, code.message_bits), dtype=np.uint8)
    data = polar.with_crc(messages, code.polynomial)
    target = random.uniform(0, 2**code.levels, (1, 256))
    (word,) = code.shape(code.encode(data), target, list_size)

    generator = functools.reduce(np.kron, [[[1, 0], [1, 1]]] * 8)
    u = (word >> np.arange(code.levels)[:, None] & 1) @ generator % 2
    assert word.tolist() == word_of(code.roles, data[0], u[code.roles == SHAPING], 3).tolist()
    y = word[None] + random.normal(0, 0.2, 256)
    found, valid = code.decode(*polar.demap(y, code.levels, 3, 0.04), list_size)
    assert valid.all()
    np.testing.assert_array_equal(found, messages)


@pytest.mark.parametrize("length", polar.LENGTHS)
def test_the_search_leaves_the_distortion_that_sets_the_power(length):
    random, frames = np.random.default_rng(length), max(2, 30_000 // length)
    for rate, list_size in (0.1, 32), (1, 1), (6.7, 11):
        code = polar.nested_code(rate, length)
        target = random.uniform(0, 2**code.levels, (frames, length))
        words = code.shape(np.zeros(target.shape, np.int16), target, list_size)
        measured = squared_distances(words, target, code.levels).mean() / length
        assert measured == pytest.approx(polar.distortion(rate, length, list_size), rel=0.015)


def test_longer_lists_lose_fewer_frames():
    code, random = polar.binary_code(0.5, 256), np.random.default_rng(0)
    messages = random.integers(2, size=(400, 128), dtype=np.uint8)
    y = 1 - 2 * code.encode(polar.with_crc(messages, code.polynomial))
    llr = (2 * (y + random.normal(size=y.shape) * 0.9) / 0.81).astype(np.float32)[..., None]
    lost = [(code.decode(llr, None, size)[0] != messages).any(axis=1).sum() for size in (1, 8, 128)]
    assert lost[0] > 1.5 * lost[1] > 2.25 * lost[2] > 0


@pytest.mark.parametrize("code", [polar.binary_code(0.5, 128), polar.nested_code(3.3, 128)])
def test_a_frame_gives_the_same_result_alone_and_beside_others(code):
    random = np.random.default_rng(0)
    messages = random.integers(2, size=(70, code.message_bits), dtype=np.uint8)
    words = code.encode(polar.with_crc(messages, code.polynomial))
    targets = random.uniform(0, 2**code.levels, words.shape)
    shaped = code.shape(words, targets, 5)
    y = shaped + random.normal(size=words.shape) * random.uniform(0.2, 0.9, (70, 1))
    llr, lowest = polar.demap(y, code.levels, code.coded_levels, 0.2)
    found, valid = code.decode(llr, lowest, 32)
    assert 10 < valid.sum() < 60
    for frame in range(70):
        one = slice(frame, frame + 1)
        np.testing.assert_array_equal(code.shape(words[one], targets[one], 5), shaped[one])
        alone, passed = code.decode(llr[one], lowest[one], 32)
        assert (alone[0].tolist(), passed[0]) == (found[frame].tolist(), valid[frame])


@pytest.mark.parametrize("scale", [0.5, 1, 4])
def test_a_single_path_adds_no_false_passes_of_the_crc(scale, monkeypatch):
    """Half of all wrong words pass a CRC of one bit, so a careless single path would show."""
    code = polar.PolarCode(polar.binary_code(0.5, 128).roles, 0b11)
    random = np.random.default_rng(0)
    messages = random.integers(2, size=(4000, code.message_bits), dtype=np.uint8)
    sent = 1 - 2 * code.encode(polar.with_crc(messages, code.polynomial))
    llr = (4 * scale * random.normal(sent, 0.5**0.5)).astype(np.float32)[..., None]

    def false_passes():
        found, valid = code.decode(llr, None, 8)
        return (valid & (found != messages).any(axis=1)).sum()

    guarded = false_passes()
    monkeypatch.setattr("dirtypaper.codes.polar.code._SURE_LEAD", np.inf)
    with_list_alone = false_passes()
    monkeypatch.setattr("dirtypaper.codes.polar.code._SURE_LEAD", -np.inf)
    assert guarded <= with_list_alone < false_passes() / 1.5


@pytest.mark.parametrize("size", [1e-2, 40, 1e300, np.inf])
def test_llrs_of_any_size_give_the_word_that_they_spell(size):
    code = polar.binary_code(0.5, 128)
    messages = np.random.default_rng(0).integers(2, size=(3, 64), dtype=np.uint8)
    sent = 1 - 2 * code.encode(polar.with_crc(messages, code.polynomial))
    found, valid = code.decode(size * sent[..., None], None, 32)
    assert valid.all()
    np.testing.assert_array_equal(found, messages)


@given(st.binary(min_size=1, max_size=40))
def test_the_crc_is_that_of_the_standard_library(message):
    bits = np.unpackbits(np.frombuffer(message, np.uint8))
    expected = message + binascii.crc_hqx(message, 0xFFFF).to_bytes(2)
    assert np.packbits(polar.with_crc(bits[None], 0x11021)).tobytes() == expected


def test_arrays_of_the_wrong_shape_are_refused():
    code, words = polar.nested_code(2, 128), np.zeros((1, 128), np.int16)
    with pytest.raises(ValueError, match=r"data has the shape \(1, 256\)"):
        code.encode(np.zeros((1, 256), np.uint8))
    with pytest.raises(ValueError, match="targets has the shape"):
        code.shape(words, np.zeros((1, 64)), 8)
    with pytest.raises(ValueError, match="llr has the shape"):
        code.decode(np.zeros((1, 128, 3), np.float32), words, 8)
    with pytest.raises(ValueError, match="list_size is 129"):
        code.shape(words, np.zeros((1, 128)), 129)
