"""A user's blocks, as `--blocks` loads them."""

import os
import time
from pathlib import Path

import numpy as np

from dirtypaper.runtime import Bits, Block, Input, Output, Real, Recipe, setting


class Clip(Block):
    """Limit each sample. <img src=x onerror="window.injected = 1"> stays text."""

    limit: float = setting(default=1.0, gt=0, unit="volts", doc="<b>Largest</b> magnitude.")

    x = Input(Real)
    clipped = Output(Real)

    def work(self, x):
        return np.clip(x, -self.limit, self.limit)


class Ramp(Recipe):
    """A recipe that a block of the same file takes."""

    slope: float = 1.0

    def build(self):
        return self.slope


class Tilt(Block):
    """Multiply by the slope of a ramp."""

    ramp: Ramp

    x = Input(Real)
    y = Output(Real)

    def work(self, x):
        return x * self.ramp.build()


class Peak(Block):
    """A meter of the user's own."""

    x = Input(Real)

    def start(self, context):
        self.largest = 0.0

    def work(self, x):
        self.largest = max(self.largest, x.max())


class Ones(Block):
    """A meter that reports sums, from which a simulation gives a mean and its standard error."""

    x = Input(Bits)

    def start(self, context):
        self.sums = {"ones": 0.0, "squared_ones": 0.0}

    def work(self, x):
        self.sums = {name: total + np.count_nonzero(x) for name, total in self.sums.items()}


class Dawdle(Block):
    """Take 20 ms over each frame, so that a batch of 4096 frames takes over a minute."""

    x = Input(Bits, rate=64)
    y = Output(Bits, rate=64)

    def work(self, x):
        time.sleep(0.02 * len(x) / 64)
        return x


class Misbehave(Block):
    """Pass bits on, after doing something that a run must survive."""

    how: str = "hang"

    x = Input(Bits)
    y = Output(Bits)

    def work(self, x):
        Path("misbehaving").write_text(str(os.getpid()))
        if self.how == "crash":
            os._exit(9)
        if self.how == "raise":
            raise ZeroDivisionError("as promised")
        time.sleep(600)


class Table(Block):
    """Reads a file that a plain text setting names, as soon as it is made."""

    name: str

    x = Input(Real)

    def validate(self):
        Path(self.name).write_text("touched")

    def work(self, x):
        pass
