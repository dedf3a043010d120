"""Signals that come from, or go to, the network or the sound card."""

from .ends import AudioSink, AudioSource, ZmqSink, ZmqSource

__all__ = ["AudioSink", "AudioSource", "ZmqSink", "ZmqSource"]
