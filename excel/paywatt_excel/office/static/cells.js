const ALWAYS_SENT_ROWS = 200;
const FAULT = /^(#VALUE!|#NUM!|#N\/A) (.*)$/s;
export function hasZero(given) {
    return given?.some((row) => row.includes(0)) ?? false;
}
export async function blanksAt(addresses) {
    const own = [...new Set(addresses)].filter((address) => !address.includes("["));
    if (!own.length)
        return new Map();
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
function blanksIn(range, used) {
    if (used.isNullObject)
        return () => true;
    const [down, across] = [used.rowIndex - range.rowIndex, used.columnIndex - range.columnIndex];
    const types = used.valueTypes;
    return (row, column) => (types[row - down]?.[column - across] ?? "Empty") === "Empty";
}
export function toSend(given, isRange, isBlank) {
    const rows = given.map((cells, row) => cells.map((cell, column) => {
        if (cell === "" || (cell === 0 && isBlank?.(row, column)))
            return null;
        return cell !== null && typeof cell === "object" ? (cell.code ?? "#VALUE!") : cell;
    }));
    while (isRange && rows.length > ALWAYS_SENT_ROWS && rows[rows.length - 1].every((cell) => cell === null)) {
        rows.pop();
    }
    return rows;
}
export function toShow(rows) {
    return rows.map((cells) => cells.map((cell) => {
        const fault = typeof cell === "string" && FAULT.exec(cell);
        if (!fault)
            return cell;
        const code = fault[1];
        return new CustomFunctions.Error(code, code === "#NUM!" ? undefined : fault[2]);
    }));
}
