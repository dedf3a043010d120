"""Bursts of symbols on a real signal, and how a receiver finds and equalises them.

| Module        | What it holds                                                              |
| ------------- | -------------------------------------------------------------------------- |
| `pulse`       | Root-raised-cosine pulses and the matched filter                           |
| `header`      | What a burst says about itself, and the code that carries it               |
| `layout`      | Where pilots and data lie, and the checks on the data                      |
| `preamble`    | The known symbols that start a burst, and the cancelling of the host there |
| `search`      | The search for preambles                                                   |
| `channel`     | The taps of the channel, and the equaliser that follows from them          |
| `acquisition` | The first fit of the channel, to the preamble and the header               |
| `tracking`    | Phase, gain and clock along a burst                                        |
| `equalising`  | The equaliser of a whole burst, and its fit to pilots and decoded data     |
| `prediction`  | The prediction of a symbol's noise from that of its decoded neighbours     |
| `version1`    | The earlier burst format                                                   |

The first four decide the transmitted signal. A change to them needs a new `header.VERSION`.
"""
