"""Arithmetic on lengths that every runtime does alike."""

from typing import Any


def missing(length: Any, unit: Any) -> Any:
    """`-length % unit`: what rounds a length up to whole units. In ONNX that remainder would be negative."""
    return (unit - length % unit) % unit
