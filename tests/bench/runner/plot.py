"""A chart of times against numbers of matches, both on logarithmic scales, as SVG."""

import math
from dataclasses import dataclass

from .tables import Figure

WIDTH, HEIGHT = 780, 440
LEFT, RIGHT, TOP, BOTTOM = 70, 620, 50, 385
LABEL_HEIGHT = 15
COLOURS = ["#0072b2", "#56b4e9", "#009e73", "#d55e00", "#cc79a7"]  # Okabe and Ito's, for every kind of sight
FRAME = f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" role="img"
font-family="sans-serif" font-size="13"><title>{{title}}</title>
<rect width="100%" height="100%" fill="#fff"/>
{{marks}}
</svg>
"""


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


@dataclass
class Scale:
    """From powers of ten to pixels."""

    least: float
    most: float
    start: int
    end: int

    def place(self, value: float) -> float:
        return self.start + (self.end - self.start) * (math.log10(value) - self.least) / (
            self.most - self.least
        )

    def ticks(self) -> list[float]:
        return [10.0**power for power in range(math.ceil(self.least), math.floor(self.most) + 1)]


def axes(across: Scale, up: Scale) -> list[str]:
    marks = [text((LEFT + RIGHT) / 2, BOTTOM + 42, "points in the box")]
    for tick in across.ticks():
        x = across.place(tick)
        marks += [
            f'<path d="M{x:.0f} {TOP}V{BOTTOM}" stroke="#e4e4e4"/>',
            text(x, BOTTOM + 20, f"{tick:,.0f}"),
        ]
    for tick in up.ticks():
        y = up.place(tick)
        marks += [f'<path d="M{LEFT} {y:.0f}H{RIGHT}" stroke="#e4e4e4"/>']
        marks += [text(LEFT - 8, y + 4, str(Figure("s", tick)), "end")]
    return marks


def line(places: list[tuple[float, float]], colour: str) -> list[str]:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
    dots = [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{colour}"/>' for x, y in places]
    return [f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>', *dots]


@dataclass
class Plot:
    name: str
    title: str
    sizes: list[int]
    series: dict[str, list[Figure]]

    def svg(self) -> str:
        times = {name: [f.value for f in figures if f.value] for name, figures in self.series.items()}
        powers = [math.log10(time) for values in times.values() for time in values]
        across = Scale(math.log10(self.sizes[0]), math.log10(self.sizes[-1]), LEFT, RIGHT)
        up = Scale(math.floor(min(powers)), math.ceil(max(powers)), BOTTOM, TOP)
        marks = [text(LEFT, TOP - 22, self.title, "start"), *axes(across, up)]
        colours, label_y = dict(zip(times, COLOURS, strict=True)), 0.0
        for name in sorted((name for name in times if times[name]), key=lambda name: -times[name][-1]):
            places = [
                (across.place(n), up.place(time)) for n, time in zip(self.sizes, times[name], strict=True)
            ]
            label_y = max(places[-1][1] + 4, label_y + LABEL_HEIGHT)
            marks += [*line(places, colours[name]), text(RIGHT + 10, label_y, name, "start", colours[name])]
        return FRAME.format(title=self.title, marks="\n".join(marks))
