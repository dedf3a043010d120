"""A second estimate of gain, phase and timing, from the data that have been decoded."""

import numpy as np

from ....codes.sync.version1.fitting import correction_from
from ....runtime import Array, Complex, Flags, Input, Output, setting
from .burst_format import layout_of
from .bursts import _BurstBlock

# Below this power over the signal's, the pilots' errors cost under 0.03 dB. A scheme whose α is not
# Costa's would also bias the gain there.
_LEAST_POWER = 8.0
_WORTHWHILE = 0.01  # of the noise


def _data(block: _BurstBlock) -> int:
    return layout_of(block.burst).data


class DecisionFit(_BurstBlock):
    """Correct a burst's data for the errors of gain, phase and timing that the pilots left.

    Give a dirty-paper transmitter the decoded message, and the received data as its interference.
    What it would send is the `residual`: minus α times the noise, and a part of the signal. Its
    correlation with the data shows the errors, so the strong interference now serves as the pilot.
    """

    noise_power: float = setting(
        ge=0, unit="signal units²", doc="The noise power after the matched filter."
    )

    data = Input(Complex, frame=_data)
    slopes = Input(Complex, frame=_data, doc="The derivative of the data in time.")
    residual = Input(Complex, frame=_data)
    previous = Input(Complex, frame=_data, doc="The correction that the data already have.")
    correction = Output(Complex, frame=_data)
    settled = Output(Flags, frame=1, doc="Whether another pass would gain under 0.04 dB.")

    def work(
        self, data: Array, slopes: Array, residual: Array, previous: Array
    ) -> tuple[Array, bool]:
        count, power = int(np.count_nonzero(slopes)), self.burst.power  # zeros end a short burst
        if np.vdot(data, data).real <= _LEAST_POWER * power * count or not count:
            return previous.copy(), True
        errors: Array = -residual[:count] * (power + self.noise_power) / power
        step = np.pad(correction_from(errors, data[:count], slopes[:count]), (0, len(data) - count))
        gained = np.vdot(step, step).real / count
        return previous + step, bool(gained < _WORTHWHILE * self.noise_power)
