"""Step charts as inline SVG, so that a report needs no script, no font and no plotting library."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 18, 10, 42


class Curve(NamedTuple):
    """Each value holds from its x until the next one's."""

    points: Sequence[tuple[float, float]]
    colour: str
    is_dashed: bool = False


def step_chart(curves: Sequence[Curve], x_label: str, y_range: tuple[float, float], size: tuple[int, int]) -> str:
    """The x axis is logarithmic, and values outside `y_range` are left out."""
    (width, height), (low, high) = size, y_range
    xs = [math.log10(x) for curve in curves for x, _ in curve.points] or [0]
    first = math.floor(min(xs))
    last = max(math.ceil(max(xs)), first + 1)

    def across(x: float) -> float:
        return round(_LEFT + (math.log10(x) - first) / (last - first) * (width - _LEFT - _RIGHT), 1)

    def down(y: float) -> float:
        return round(_TOP + (high - y) / (high - low) * (height - _TOP - _BOTTOM), 1)

    parts = [f'<text x="{(width + _LEFT) / 2}" y="{height - 6}" text-anchor="middle">{escape(x_label)}</text>']
    for x in (10.0**power for power in range(first, last + 1)):
        parts.append(f'<path class="grid" d="M{across(x)} {down(high)}V{down(low)}"/>')
        parts.append(f'<text x="{across(x)}" y="{down(low) + 16}" text-anchor="middle">{x:g}</text>')
    for y in _ticks(low, high):
        parts.append(f'<path class="grid" d="M{_LEFT} {down(y)}H{width - _RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{down(y) + 4}" text-anchor="end">{y:.10g}</text>')
    for points, colour, is_dashed in curves:
        if shown := [(across(x), down(y)) for x, y in points if low <= y <= high]:
            steps = "M{} {}".format(*shown[0]) + "".join(f"H{x}V{y}" for x, y in shown[1:])
            dashes, fill = (' stroke-dasharray="5 3"', "none") if is_dashed else ("", colour)
            parts.append(f'<path d="{steps}" fill="none" stroke="{colour}" stroke-width="2"{dashes}/>')
            parts.append('<circle cx="{}" cy="{}" r="3.5" fill="{}" stroke="{}"/>'.format(*shown[-1], fill, colour))
    return f'<svg viewBox="0 0 {width} {height}" width="{width}" role="img">{"".join(parts)}</svg>'


def _ticks(low: float, high: float) -> list[float]:
    unit = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (unit * factor) <= 6)
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
