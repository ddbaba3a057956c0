// Office's side of the add-in, in place of office.js. As desktop Excel may, it passes a blank as 0.

const associated = {};
const sheets = new Map();
const PLACE = /^([A-Z])(\d+)/;

window.CustomFunctions = {
  associate: (id, implementation) => (associated[id] = implementation),
  Error: class {
    constructor(code, message) {
      if (message && !["#VALUE!", "#N/A"].includes(code)) throw new Error(`${code} takes no message`);
      Object.assign(this, { code, message });
    }
  },
};
window.Office = { onReady: (then) => setTimeout(then) };

// A property can be read only once it has been loaded, and a sync has followed.
function proxy(context, values, methods = {}) {
  const object = {
    ...methods,
    load(names) {
      const wanted = ["isNullObject", ...names.split(", ")];
      context.queued.push(() => wanted.forEach((name) => (object[name] = values[name])));
      return object;
    },
  };
  return object;
}

function usedPart(rows, top, left) {
  const filled = rows.flatMap((cells, r) => cells.flatMap((cell, c) => (cell === null ? [] : [[r, c]])));
  if (!filled.length) return { isNullObject: true };
  const ends = (axis) => [Math.min, Math.max].map((end) => filled.reduce((so, at) => end(so, at[axis]), filled[0][axis]));
  const [[first, last], [from, to]] = [ends(0), ends(1)];
  const typeOf = (cell) => (cell === null ? "Empty" : typeof cell === "number" ? "Double" : "String");
  const valueTypes = rows.slice(first, last + 1).map((cells) => cells.slice(from, to + 1).map(typeOf));
  return { isNullObject: false, rowIndex: top + first, columnIndex: left + from, valueTypes };
}

function sheetOf(context, name) {
  const ranges = sheets.get(name);
  if (!ranges) context.queued.push(() => { throw new Error("ItemNotFound"); });
  return {
    activate: () => context.queued.push(() => (excel.active = name)),
    getRange(address) {
      const [, column, row] = PLACE.exec(address) ?? [0, address[0], 1];
      const [rowIndex, columnIndex] = [row - 1, column.charCodeAt(0) - 65];
      const getUsedRangeOrNullObject = () => proxy(context, usedPart(ranges?.[address] ?? [], rowIndex, columnIndex));
      const range = proxy(context, { rowIndex, columnIndex }, { getUsedRangeOrNullObject, format: { font: {} } });
      const set = (rows) => context.queued.push(() => (ranges[address] = rows));
      return Object.defineProperty(range, "formulas", { set });
    },
  };
}

window.Excel = {
  async run(batch) {
    const context = { queued: [], sync: async () => context.queued.splice(0).forEach((step) => step()) };
    const add = (name = `Sheet${sheets.size + 1}`) => (sheets.set(name, {}), sheetOf(context, name));
    context.workbook = { worksheets: { add, getItem: (name) => sheetOf(context, name) } };
    return batch(context);
  },
};

const invocations = [];
const metadata = fetch("functions.json").then((response) => response.json());

// What the tests drive. An argument is {rows}, with the `sheet` that it is on unless it is typed in.
window.excel = {
  sheet: (name) => sheets.get(name),
  cancel: (number) => invocations.at(number).onCanceled(),
  async formula(id, given) {
    const { parameters } = (await metadata).functions.find((described) => described.id === id);
    const parameterAddresses = [];
    const passed = parameters.map(({ optional }, place) => {
      if (!given[place] && !optional) throw new Error("Excel refuses a formula with too few arguments");
      if (!given[place]) return null;
      const { rows, sheet, blankRows = 0 } = given[place];
      if (sheet) {
        const address = `C${2 + invocations.length * 100 + place}`;
        if (!sheet.includes("[")) sheets.set(sheet, Object.assign(sheets.get(sheet) ?? {}, { [address]: rows }));
        parameterAddresses[place] = `'${sheet.replaceAll("'", "''")}'!${address}`;
      }
      const asPassed = (cell) => (cell?.error ? new CustomFunctions.Error(cell.error) : (cell ?? 0));
      return rows.map((cells) => cells.map(asPassed)).concat(Array(blankRows).fill(rows[0].map(() => 0)));
    });
    invocations.push({ parameterAddresses });
    const shown = await associated[id](...passed, invocations.at(-1));
    const plain = (cell) => (cell instanceof CustomFunctions.Error ? { error: cell.code, why: cell.message ?? "" } : cell);
    return shown.map((cells) => cells.map(plain));
  },
};
