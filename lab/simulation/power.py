"""Comparing the power that a link sent with the power that it was set to send."""

import math
from collections.abc import Mapping

from ...runtime import Flowgraph
from .counts import Counts

TOLERANCE_DB = 0.1


def power_remarks(link: Flowgraph, users: Mapping[int, Counts]) -> list[str]:
    """A sentence for each power that is more than 0.1 dB from its parameter, or for no signal.

    The parameter `power` is that of all users together, and `power_2` that of user 2.
    """
    if all(counts.channel_uses and not counts.bits for counts in users.values()):
        return [
            "no user was served, as no draw can carry the lowest rate; the SNR is the transmit "
            "power over the noise, so raise it by any path loss that the channels include"
        ]
    sent = {f"power_{user}": counts.transmit_power or 0.0 for user, counts in users.items()}
    sent["power"] = sum(sent.values())
    advice, remarks = "compare links at their measured SNR", []
    if not all(getattr(block, "fixed_rate", True) for block in link.blocks.values()):
        advice = "nothing is sent in a draw that is too weak for the lowest rate"
    for name, power in sent.items():
        nominal = link.parameters[name].value if name in link.parameters else None
        if isinstance(nominal, int | float) and nominal > 0 and power > 0:
            excess = 10 * math.log10(power / nominal)
            if abs(excess) > TOLERANCE_DB:
                remarks.append(
                    f"the measured power is {power:.4g}, {abs(excess):.2f} dB "
                    f"{'above' if excess > 0 else 'below'} the nominal {name} of {nominal:.4g}; "
                    + advice
                )
    return remarks
