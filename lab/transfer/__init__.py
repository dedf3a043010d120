"""Sending real files: framing, and the transmitter and receiver of a link on their own."""
