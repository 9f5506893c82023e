"""Plays an instrument on a pty or a local socket."""

from .simulator import Simulator

__all__ = ["Simulator"]
