#!/usr/bin/env bash
# A transmitter, a channel and a receiver as three processes: what goes into standard input comes
# out of standard output. The interference, 30 dB above the signal, lasts for about 1.8 MB.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python -c "import numpy as np, sys
np.save(sys.argv[1], 31.6 * np.random.default_rng(1).standard_normal(5_000_000, 'f'))" "$scratch/s.npy"

dirtypaper transmit sign-bit --snr 19.8 --message - --interference "$scratch/s.npy" --out - |
  python "$(dirname "$0")/channel.py" --snr 19.8 --interference "$scratch/s.npy" |
  dirtypaper receive sign-bit --snr 19.8 --in - --out -
