"""Native charts with titled axes."""

from dataclasses import dataclass, field
from typing import Any

from paywatt.reporting import USD
from paywatt_excel.workbooks.styles import INK, MUTED, SERIES_COLOURS, number_format

KINDS = {
    "line": {"type": "scatter", "subtype": "straight"},
    "points": {"type": "scatter"},
    "column": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
    "bar": {"type": "bar"},
}
DOLLARS, PERCENT = "$#,##0;-$#,##0", "0%"
"""With sections for millions, LibreOffice would drop the sign of a smaller loss."""
MONEY = "Dollars"
"""In an axis's title or number format, this and $ stand for the workbook's currency."""


@dataclass(frozen=True)
class Plot:
    """One series. `x` and `y` are cell ranges. A `marker` size draws points in place of a line."""

    name: str
    x: str
    y: str
    colour: str | None = None
    marker: int = 0
    dashed: bool = False


def _series(plot: Plot) -> dict[str, Any]:
    return {"name": plot.name, "categories": f"={plot.x}", "values": f"={plot.y}"}


@dataclass(frozen=True)
class Chart:
    """A chart of cell ranges.

    Attributes
    ----------
    kind : one of `KINDS`.
    x_title, x_axis : of the categories or inputs, even where bars lie on their side.
    size : width and height in pixels.
    overlap : whether the bars of different series share a place.
    """

    kind: str
    title: str
    x_title: str
    y_title: str
    plots: list[Plot]
    size: tuple[int, int] = (720, 330)
    x_axis: dict[str, Any] = field(default_factory=dict)
    y_axis: dict[str, Any] = field(default_factory=dict)
    overlap: bool = False
    line: Plot | None = None
    """Drawn over columns."""

    @property
    def ranges(self) -> list[str]:
        plots = [*self.plots, *filter(None, [self.line])]
        return [cells for plot in plots for cells in (plot.x, plot.y)]

    def draw(self, workbook: Any, currency: str) -> Any:
        """Add the chart to XlsxWriter's workbook, and return it."""
        chart = workbook.add_chart(KINDS[self.kind])
        for index, plot in enumerate(self.plots):
            colour = plot.colour or SERIES_COLOURS[index % len(SERIES_COLOURS)]
            look: dict[str, Any] = {"fill": {"color": colour}, "gap": 15 if self.line else 60}
            if self.overlap:
                look["overlap"] = 100
            if plot.marker:
                marker = {
                    "type": "circle",
                    "size": plot.marker,
                    "fill": {"color": colour},
                    "border": {"color": colour},
                }
                look = {"line": {"none": True}, "marker": marker}
            elif self.kind == "line":
                look = {
                    "line": {
                        "color": colour,
                        "width": 2,
                        "dash_type": "dash" if plot.dashed else "solid",
                    }
                }
            chart.add_series(_series(plot) | look)

        if self.line:
            over = workbook.add_chart({"type": "line"})
            look = {"line": {"color": self.line.colour or INK, "width": 1.5}}
            over.add_series(_series(self.line) | look)
            chart.combine(over)

        def axis(title: str, grid: bool, options: dict[str, Any]) -> dict[str, Any]:
            if "num_format" in options:
                options = options | {"num_format": number_format(options["num_format"], currency)}
            return {
                "name": title if currency == USD else title.replace(MONEY, currency),
                "name_font": {"size": 9, "bold": False, "color": MUTED},
                "num_font": {"size": 9, "color": MUTED},
                # At the edge, so that negative bars do not cover the labels.
                "label_position": "low",
                "line": {"color": "#AEB8C2"},
                "major_gridlines": {"visible": grid, "line": {"color": "#E4E8EC"}},
            } | options

        axes = [axis(self.x_title, False, self.x_axis), axis(self.y_title, True, self.y_axis)]
        # XlsxWriter's x axis is always the one that runs across.
        across, up = reversed(axes) if self.kind == "bar" else axes
        chart.set_x_axis(across)
        chart.set_y_axis(up)
        chart.set_title({"name": self.title, "name_font": {"size": 11, "bold": True, "color": INK}})
        chart.set_legend(
            {"position": "bottom", "font": {"size": 9}}
            if len(self.plots) > 1 or self.line
            else {"none": True}
        )
        chart.set_chartarea({"border": {"color": "#E4E8EC"}})
        chart.set_size({"width": self.size[0], "height": self.size[1]})
        chart.show_hidden_data()
        return chart
