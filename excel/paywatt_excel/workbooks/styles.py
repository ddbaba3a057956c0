"""The look of every workbook. A style is some of these names, separated by spaces."""

from typing import Any

from paywatt.reporting import USD, currency_symbol

INK, ACCENT, MUTED, RULE, PALE = "#1F2933", "#17455C", "#66727F", "#C9D1D9", "#EAF1F5"
SERIES_COLOURS = ("#17455C", "#E08E1B", "#2E9C7A", "#B4443C", "#7A68AE", "#8A97A3")
RISK_COLOURS = ("#2C7BB6", "#8FC3DC", "#E8C547", "#F08A3C", "#C0272D")
BASE = {"font_name": "Calibri", "font_size": 10, "font_color": INK, "valign": "vcenter"}

STYLES: dict[str, dict[str, Any]] = {
    "title": {"font_size": 18, "bold": True, "font_color": ACCENT},
    "lead": {"font_size": 12, "text_wrap": True, "valign": "top"},
    "note": {"font_color": MUTED, "text_wrap": True, "font_size": 9},
    "alert": {"font_color": "#A3261C", "bold": True, "text_wrap": True},
    "key": {"font_color": "#8A97A3", "font_size": 8},
    "section": {"bold": True, "font_color": ACCENT, "font_size": 11},
    "band": {"bg_color": PALE},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT, "text_wrap": True},
    "input": {"bg_color": "#FFF9E3", "font_color": "#1546C9", "border": 1, "border_color": RULE},
    "live": {"bg_color": "#DCEEFF"},
    "row": {"bottom": 1, "bottom_color": "#E4E8EC"},
    "small": {"font_size": 9, "shrink": True},
    "bold": {"bold": True},
    "foot": {"valign": "bottom"},
    "wrap": {"text_wrap": True},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "indent": {"align": "left", "indent": 1},
    "plain": {},
}
STYLES |= {
    name: {"num_format": pattern, "align": "left" if name in ("text", "time") else "right"}
    for name, pattern in {
        "money": '$#,##0;-$#,##0;"\u2013"',
        "cents": "$#,##0.00",
        "rate": "$#,##0.0000",
        "whole": "#,##0",
        "one": "#,##0.0",
        "size": '[=0]"\u2013";[<100]0.0;#,##0',
        "two": "#,##0.00",
        "four": "0.0000",
        "number": "General",
        "percent": "0.0%",
        "fine_percent": "0.00%",
        "finer_percent": "0.000%",
        "years": '0.0" years"',
        "date": "yyyy-mm-dd",
        "time": "yyyy-mm-dd hh:mm",
        "text": "@",
    }.items()
}


def number_format(pattern: str, currency: str) -> str:
    """One of these formats, with the currency's symbol in place of $."""
    return pattern if currency == USD else pattern.replace("$", f'"{currency_symbol(currency)}"')


def properties(style: str, currency: str = USD) -> dict[str, Any]:
    merged = dict(BASE)
    for name in style.split():
        merged |= STYLES[name]
    if "num_format" in merged:
        merged["num_format"] = number_format(str(merged["num_format"]), currency)
    return merged
