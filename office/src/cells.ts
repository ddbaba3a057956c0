/** Values between Excel and the server. */

export type Cell = number | string | boolean | null;
export type Given = (Cell | CustomFunctions.Error)[][];
export type Shown = (Cell | CustomFunctions.Error)[][];
type IsBlank = (row: number, column: number) => boolean;

/** As in the add-in for Windows, a short range keeps its blank end. */
const ALWAYS_SENT_ROWS = 200;
const FAULT = /^(#VALUE!|#NUM!|#N\/A) (.*)$/s;

export function hasZero(given: Given | null): boolean {
  return given?.some((row) => row.includes(0)) ?? false;
}

/**
 * The blank cells at each address. Desktop Excel may pass a blank as 0 (office-js issues 4702 and
 * 5262), which would stand in for an input's default. An address that cannot be read is left out.
 */
export async function blanksAt(addresses: string[]): Promise<Map<string, IsBlank>> {
  // An add-in sees only its own workbook. One address that failed would spoil the rest.
  const own = [...new Set(addresses)].filter((address) => !address.includes("["));
  if (!own.length) return new Map();
  return Excel.run(async (context) => {
    const loaded = own.map((address) => {
      const mark = address.lastIndexOf("!");
      const sheet = address.slice(0, mark).replace(/^'(.*)'$/s, (_, name) => name.replace(/''/g, "'"));
      const range = context.workbook.worksheets.getItem(sheet).getRange(address.slice(mark + 1));
      const used = range.getUsedRangeOrNullObject(true).load("rowIndex, columnIndex, valueTypes");
      return { address, range: range.load("rowIndex, columnIndex"), used };
    });
    await context.sync();
    return new Map(loaded.map(({ address, range, used }) => [address, blanksIn(range, used)]));
  }).catch(() => new Map());
}

function blanksIn(range: Excel.Range, used: Excel.Range): IsBlank {
  if (used.isNullObject) return () => true;
  const [down, across] = [used.rowIndex - range.rowIndex, used.columnIndex - range.columnIndex];
  const types = used.valueTypes;
  return (row, column) => (types[row - down]?.[column - across] ?? "Empty") === "Empty";
}

/** A blank becomes null, and an error value its name. */
export function toSend(given: Given, isRange: boolean, isBlank?: IsBlank): Cell[][] {
  const rows = given.map((cells, row) =>
    cells.map((cell, column) => {
      if (cell === "" || (cell === 0 && isBlank?.(row, column))) return null;
      return cell !== null && typeof cell === "object" ? (cell.code ?? "#VALUE!") : cell;
    }),
  );
  // A whole column has a million rows.
  while (isRange && rows.length > ALWAYS_SENT_ROWS && rows[rows.length - 1].every((cell) => cell === null)) {
    rows.pop();
  }
  return rows;
}

/** The server sends a fault as text, such as "#VALUE! reason". Here it becomes an error value. */
export function toShow(rows: Cell[][]): Shown {
  return rows.map((cells) =>
    cells.map((cell) => {
      const fault = typeof cell === "string" && FAULT.exec(cell);
      if (!fault) return cell;
      const code = fault[1] as CustomFunctions.ErrorCode;
      // Excel takes no message with #NUM!.
      return new CustomFunctions.Error(code, code === "#NUM!" ? undefined : fault[2]);
    }),
  );
}
