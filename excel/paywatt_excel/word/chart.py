"""A native line chart for Word, with its numbers in an embedded workbook.

python-docx has no charts. XlsxWriter's will not do either: they leave out the elements that are at
Excel 2007's defaults, and in any other file their absence smooths the lines and hides the axes.
"""

from typing import Any
from xml.sax.saxutils import escape, quoteattr

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, nsmap

from paywatt.reporting import CashChart
from paywatt_excel.workbooks.book import Book, Column, Sheet
from paywatt_excel.workbooks.charts import DOLLARS
from paywatt_excel.workbooks.styles import BASE, MUTED, RULE, SERIES_COLOURS, number_format

YEARS_AXIS, MONEY_AXIS = 1, 2


def chart_drawing(document: Any, chart: CashChart, currency: str, size: tuple[int, int]) -> Any:
    """Add the chart's parts to a document's main part. Returns the element that shows it."""
    book = Book(currency)
    sheet = book.sheet("Cash", (8, *[24] * len(chart.series)))
    columns = [Column(label, values.tolist(), "money") for label, values in chart.series.items()]
    years = Column("Year", range(len(next(iter(chart.series.values())))), "whole")
    sheet.table(0, 0, [years, *columns])
    package = document.package
    data = Part(
        PackURI("/word/embeddings/cash.xlsx"), CONTENT_TYPE.SML_SHEET, book.to_bytes(), package
    )
    xml = _chart_xml(sheet, years, columns, currency).encode()
    part = Part(PackURI("/word/charts/chart1.xml"), CONTENT_TYPE.DML_CHART, xml, package)
    # This is the chart's only relationship, so its id is the rId1 that the XML names.
    part.relate_to(data, RELATIONSHIP_TYPE.PACKAGE)
    chart_id = document.relate_to(part, RELATIONSHIP_TYPE.CHART)
    return parse_xml(f"""
<w:drawing {nsdecls("w", "wp", "a", "c", "r")}>
  <wp:inline>
    <wp:extent cx="{size[0]}" cy="{size[1]}"/>
    <wp:docPr id="1" name="Cumulative cash" descr="The money so far, in each year"/>
    <wp:cNvGraphicFramePr/>
    <a:graphic>
      <a:graphicData uri="{nsmap["c"]}"><c:chart r:id="{chart_id}"/></a:graphicData>
    </a:graphic>
  </wp:inline>
</w:drawing>""")


def _chart_xml(sheet: Sheet, years: Column, columns: list[Column], currency: str) -> str:
    series = "".join(_series(sheet, years, column, index) for index, column in enumerate(columns))
    last_year = len(list(years.values)) - 1
    return f"""<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<c:chartSpace {nsdecls("c", "a", "r")}>
  <c:roundedCorners val="0"/>
  <c:chart>
    <c:autoTitleDeleted val="1"/>
    <c:plotArea>
      <c:layout/>
      <c:scatterChart>
        <c:scatterStyle val="lineMarker"/><c:varyColors val="0"/>{series}
        <c:axId val="{YEARS_AXIS}"/><c:axId val="{MONEY_AXIS}"/>
      </c:scatterChart>
      {_axis(YEARS_AXIS, '"Year "0', f'<c:max val="{last_year}"/><c:min val="0"/>')}
      {_axis(MONEY_AXIS, number_format(DOLLARS, currency))}
    </c:plotArea>
    <c:legend><c:legendPos val="b"/><c:overlay val="0"/></c:legend>
    <c:plotVisOnly val="1"/>
  </c:chart>
  <c:spPr><a:noFill/><a:ln><a:noFill/></a:ln></c:spPr>
  <c:txPr>
    <a:bodyPr/><a:lstStyle/>
    <a:p>
      <a:pPr>
        <a:defRPr sz="900">{_fill(MUTED)}<a:latin typeface="{BASE["font_name"]}"/></a:defRPr>
      </a:pPr>
    </a:p>
  </c:txPr>
  <c:externalData r:id="rId1"><c:autoUpdate val="0"/></c:externalData>
</c:chartSpace>"""


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour[1:]}"/></a:solidFill>'


def _cells(kind: str, address: str, values: list[Any]) -> str:
    """A range of the workbook with a copy of its values. `kind` is "num" or "str"."""
    points = "".join(
        f'<c:pt idx="{index}"><c:v>{escape(str(value))}</c:v></c:pt>'
        for index, value in enumerate(values)
    )
    copy = f'<c:{kind}Cache><c:ptCount val="{len(values)}"/>{points}</c:{kind}Cache>'
    return f"<c:{kind}Ref><c:f>{address}</c:f>{copy}</c:{kind}Ref>"


def _series(sheet: Sheet, years: Column, column: Column, index: int) -> str:
    x, y = list(years.values), list(column.values)
    dash = "dash" if index else "solid"
    return f"""
<c:ser>
  <c:idx val="{index}"/><c:order val="{index}"/>
  <c:tx>{_cells("str", sheet.ref(0, index + 1), [column.heading])}</c:tx>
  <c:spPr><a:ln w="25400">{_fill(SERIES_COLOURS[index])}<a:prstDash val="{dash}"/></a:ln></c:spPr>
  <c:marker><c:symbol val="none"/></c:marker>
  <c:xVal>{_cells("num", sheet.ref(1, 0, len(x)), x)}</c:xVal>
  <c:yVal>{_cells("num", sheet.ref(1, index + 1, len(y)), y)}</c:yVal>
  <c:smooth val="0"/>
</c:ser>"""


def _axis(number: int, pattern: str, limits: str = "") -> str:
    is_money = number == MONEY_AXIS
    grid = f"<c:majorGridlines><c:spPr><a:ln>{_fill(RULE)}</a:ln></c:spPr></c:majorGridlines>"
    return f"""
<c:valAx>
  <c:axId val="{number}"/>
  <c:scaling><c:orientation val="minMax"/>{limits}</c:scaling>
  <c:delete val="0"/><c:axPos val="{"l" if is_money else "b"}"/>{grid if is_money else ""}
  <c:numFmt formatCode={quoteattr(pattern)} sourceLinked="0"/>
  <c:majorTickMark val="none"/><c:minorTickMark val="none"/><c:tickLblPos val="low"/>
  <c:spPr><a:ln>{_fill(MUTED)}</a:ln></c:spPr>
  <c:crossAx val="{YEARS_AXIS if is_money else MONEY_AXIS}"/><c:crosses val="autoZero"/>
  <c:crossBetween val="midCat"/>
</c:valAx>"""
