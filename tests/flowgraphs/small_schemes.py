"""Each scheme at a size that runs in a moment, at a point where it makes no errors.

Every scheme must be listed; the tests that all schemes share run on these.
"""

from dirtypaper import blocks, flowgraphs

_SMALL_TRELLIS = {"trellis": blocks.Ungerboeck(("45", "10")), "distortion": 0.0631}
_SMALL_TCQ = {"trellis": blocks.Ungerboeck(("45", "10")), "distortion": 0.2523}

SMALL = {
    "polar": {"length": 256, "snr_db": 8.0},
    "polar-awgn": {"length": 256, "rate": 2.3, "snr_db": 17.0},
    "tcq-0.25": {"length": 4000, "snr_db": 0.0, **_SMALL_TCQ},
    "tcq-0.25-long": {"length": 4000, "snr_db": 0.0, **_SMALL_TCQ},
    "tcq-0.5": {"length": 4000, "snr_db": 3.0, **_SMALL_TCQ},
    "tcq-1": {"length": 4000, "snr_db": 7.5, **_SMALL_TCQ},
    "tcq-2": {"length": 4000, "snr_db": 15.0, **_SMALL_TCQ},
    "tcq-3": {"length": 4000, "snr_db": 21.0, **_SMALL_TCQ},
    "coded-link": {"snr_db": 5.0},
    "superposition": {"length": 1000, "states": 16, "snr_db": 5.0},
    "superposition-0.25": {"length": 4000, "snr_db": 0.0, **_SMALL_TRELLIS},
    "superposition-0.5": {"length": 4000, "snr_db": 3.0, **_SMALL_TRELLIS},
    "superposition-binary": {"length": 3200, "crossover": 0.04},
    "superposition-binary-successive": {"length": 3200, "crossover": 0.04},
    "gelfand-pinsker": {
        "length": 3000,
        "degrees": blocks.Degrees({2: 0.3, 3: 0.7}, {3: 0.6, 4: 0.4}),
    },
    "tape-binary": {"length": 4000, "crossover": 0.05},
    "tape-ldpc": {"length": 2000, "snr_db": 5.0},
    "tape-multilevel": {"length": 2000, "snr_db": 17.0},
    "tape-ldpc-cm": {"length": 1000, "snr_db": 10.0},
    "downlink": {"users": 3, "antennas": 3, "length": 128, "list_size": 8, "fer": 1e-6},
    "mimo-broadcast": {"length": 1000, "snr_db": 29.0},
    "mimo-svd": {"length": 1000, "snr_db": 31.0},
    "isi": {"length": 1000, "rows": 3, "snr_db": 20.0},
    "modem": {"length": 128, "burst": 4096, "snr_db": 12.0},
    "tcm": {"length": 1000, "snr_db": 12.0},
    # The tests' interference has power 67, and this scheme must be told so.
    "pip-tcm": {"length": 1000, "snr_db": 15.0, "power": 100.0, "interference_db": -1.8},
    "pip-tcm-broadcast": {"length": 1000, "snr_db": 15.0},
    "sign-bit": {"length": 1000, "snr_db": 22.0},
    "sign-bit-awgn": {"length": 1000, "snr_db": 22.0},
    "sign-bit-broadcast": {"length": 1000, "snr_db": 22.0},
    "scalar-turbo": {"rate": 0.7, "length": 1000, "snr_db": 9.0},
    "scalar-turbo-0.5": {"message_bits": 1000, "snr_db": 6.0},
    "scalar-turbo-0.33": {"message_bits": 1000, "snr_db": 4.0},
    "vq-ra": {"length": 4000, "snr_db": 1.0},
}


def small(name, **settings):
    return flowgraphs.scheme(name, **SMALL[name] | settings)
