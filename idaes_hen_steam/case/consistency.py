"""Moved to `hints` and `streams`."""

from idaes_hen_steam.case.hints import suggestion
from idaes_hen_steam.case.streams import DUTY_TOLERANCE, stream_duty

__all__ = ["DUTY_TOLERANCE", "stream_duty", "suggestion"]
