"""A decision paper as a Word document, whose styles, tables and chart can all be edited."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_LINE_SPACING
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from paywatt import __version__
from paywatt.reporting import (
    LINE_POINTS,
    Block,
    Bullets,
    CashChart,
    Heading,
    Paper,
    Paragraph,
    TextTable,
    as_text,
    column_shares,
    replacing,
)
from paywatt_excel.word.chart import chart_drawing
from paywatt_excel.workbooks.styles import ACCENT, BASE, INK, MUTED, RULE

LETTER_MM, A4_MM = (215.9, 279.4), (210, 297)
MARGIN_MM, FOOT_MM = 15, 8
PARAGRAPH_STYLES = {"lead": "Lead", "body": "Body Text", "caption": "Caption"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MINUS = re.compile(r"(?<!\S)-(?=\S)")
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="Figures">
  <w:name w:val="Figures"/>
  <w:tblPr>
    <w:tblBorders>
      <w:bottom w:val="single" w:sz="4" w:color="{RULE[1:]}"/>
      <w:insideH w:val="single" w:sz="4" w:color="{RULE[1:]}"/>
    </w:tblBorders>
    <w:tblCellMar>
      <w:top w:w="30" w:type="dxa"/><w:left w:w="50" w:type="dxa"/>
      <w:bottom w:w="30" w:type="dxa"/><w:right w:w="50" w:type="dxa"/>
    </w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{ACCENT[1:]}"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def save_paper(paper: Paper, path: Path) -> None:
    document = docx.Document()
    _set_styles(document)
    _set_up_page(document, paper.is_letter)
    properties = document.core_properties
    properties.author, properties.comments = "paywatt", ""
    properties.title = _clean(paper.title)[:255]
    document.add_paragraph(_clean(paper.title), "Title")
    for number, page in enumerate(paper.pages):
        first = len(document.paragraphs)
        for block in page:
            _add_block(document, block, paper.currency)
        if number:
            document.paragraphs[first].paragraph_format.page_break_before = True
    with replacing(path) as temporary:
        document.save(str(temporary))


def _clean(text: str) -> str:
    """A user's text may hold control characters, which a document cannot."""
    return _NOT_IN_XML.sub("\ufffd", text)


def _set_styles(document: Any) -> None:
    """Every line has an exact height, so that a page holds as much whatever font is used."""
    styles, body = document.styles, LINE_POINTS["body"]
    for name in "Lead", "Table Text", "Table Figure":
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    # The size, the line's height, the space before and after, the colour, and whether it is bold.
    looks = {
        "Normal": (9.5, body, 0, 0, INK, False),
        "Title": (18, 23, 0, 7, ACCENT, True),
        "Heading 1": (11.5, 14, 8, 3, ACCENT, True),
        "Lead": (11.5, LINE_POINTS["lead"], 0, 2, INK, False),
        "Body Text": (9.5, body, 0, 2, INK, False),
        "List Bullet": (9.5, body, 0, 1, INK, False),
        "Caption": (8.5, LINE_POINTS["caption"], 3, 0, MUTED, False),
        "Footer": (8, 10, 0, 0, MUTED, False),
        "Table Text": (9, body, 0, 0, INK, False),
        "Table Figure": (9, body, 0, 0, INK, False),
    }
    for name, (size, line, before, after, colour, is_bold) in looks.items():
        font, spacing = styles[name].font, styles[name].paragraph_format
        # The template's headings name the theme's font, which would win over ours.
        for fonts in styles[name].element.xpath("w:rPr/w:rFonts"):
            fonts.attrib.clear()
        font.name, font.size, font.bold = BASE["font_name"], Pt(size), is_bold
        font.color.rgb = RGBColor.from_string(colour[1:])
        spacing.line_spacing, spacing.line_spacing_rule = Pt(line), WD_LINE_SPACING.EXACTLY
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
    styles["Table Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    figure = styles.add_style("Figure", WD_STYLE_TYPE.PARAGRAPH)
    figure.paragraph_format.line_spacing, figure.paragraph_format.space_after = 1, Pt(0)
    heading = styles.add_style("Table Heading", WD_STYLE_TYPE.CHARACTER).font
    heading.bold, heading.color.rgb = True, RGBColor(255, 255, 255)
    styles.element.append(parse_xml(_TABLE_STYLE))


def _set_up_page(document: Any, is_letter: bool) -> None:
    [section] = document.sections
    section.page_width, section.page_height = map(Mm, LETTER_MM if is_letter else A4_MM)
    section.left_margin = section.right_margin = Mm(MARGIN_MM)
    section.top_margin = section.bottom_margin = Mm(MARGIN_MM)
    section.footer_distance = Mm(FOOT_MM)
    today = date.today()
    footer = section.footer.paragraphs[0]
    footer.text = f"Decision paper, {today.day} {today:%B %Y}. Made with paywatt {__version__}."


def _text_width(document: Any) -> int:
    section = document.sections[0]
    return int(section.page_width - section.left_margin - section.right_margin)


def _add_block(document: Any, block: Block, currency: str) -> None:
    match block:
        case Heading(text):
            document.add_heading(_clean(text), 1)
        case Paragraph(parts, style):
            _add_text(
                document.add_paragraph(style=PARAGRAPH_STYLES[style]), as_text(parts, currency)
            )
        case Bullets(items):
            for item in items:
                _add_text(document.add_paragraph(style="List Bullet"), item)
        case TextTable():
            _add_table(document, block, currency)
        case CashChart():
            run = document.add_paragraph(style="Figure").add_run()
            size = _text_width(document), Pt(block.points - 4)
            run.element.append(chart_drawing(document.part, block, currency, size))


def _add_text(paragraph: Any, text: str, emphasis: str | None = None) -> None:
    """A minus sign that was left at the end of a line would turn a loss into a gain."""
    for number, piece in enumerate(_MINUS.split(_clean(text))):
        run = paragraph.add_run(style=emphasis)
        if number:
            run.element.append(OxmlElement("w:noBreakHyphen"))
        run.add_text(piece)


def _add_table(document: Any, table: TextTable, currency: str) -> None:
    rows = table.as_text(currency)
    added = document.add_table(len(rows), len(rows[0]), "Figures")
    added.autofit = False
    widths = [int(share * _text_width(document)) for share in column_shares(table, currency)]
    for column, width in zip(added.columns, widths, strict=True):
        column.width = width
    for index, (row, texts) in enumerate(zip(added.rows, rows, strict=True)):
        emphasis = "Strong" if index in table.totals else None if index else "Table Heading"
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, cell.vertical_alignment = widths[column], WD_CELL_VERTICAL_ALIGNMENT.CENTER
            [paragraph] = cell.paragraphs
            paragraph.style = "Table Figure" if column else "Table Text"
            _add_text(paragraph, text, emphasis)
