"""Equalizers, pitch and tempo change for audio files."""

__version__ = "0.1.0"
