"""Run every benchmark, each in its own process. Nothing else should run meanwhile."""

import subprocess
import sys
from pathlib import Path

failed = False
for name in ("superposition_frame", "sign_bit_speed", "sign_bit_memory", "workers"):
    print(f"\n{name}", flush=True)
    failed |= subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]) != 0
sys.exit(failed)
