/** The task pane. */

import { type Cell } from "./cells.js";
import { stopAll } from "./functions.js";
import { ask, reasonOf } from "./server.js";

interface Status {
  version: string;
  stage: string;
  headline: string;
  notes: string[];
}

interface Starter {
  cells: Record<string, Cell[][]>;
  bold: string[];
  widths: Record<string, number>;
}

const REFRESH_MS = 700;

function element(id: string): HTMLElement {
  return document.getElementById(id)!;
}

/** Text that is set again would lose the user's selection, and be read aloud again. */
function say(id: string, text: string): void {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function show({ stage, headline, notes }: Omit<Status, "version">): void {
  say("stage", stage);
  say("headline", headline);
  element("solving").hidden = !stage;
  element("result").hidden = !headline;
  if (element("notes").textContent !== notes.join("")) {
    const item = (note: string) => Object.assign(document.createElement("li"), { textContent: note });
    element("notes").replaceChildren(...notes.map(item));
  }
}

async function refresh(): Promise<void> {
  try {
    const status = await ask<Status>("status");
    say("connection", `Connected to paywatt ${status.version}`);
    element("connection").className = "connected";
    show(status);
  } catch (failure) {
    say("connection", `Not connected. ${reasonOf(failure)}`);
    element("connection").className = "failed";
    show({ stage: "", headline: "", notes: [] });
  }
  setTimeout(refresh, REFRESH_MS);
}

/** Always on a new sheet, so that no cell of the user's is written over. */
async function insertStarter(): Promise<void> {
  const { cells, bold, widths } = await ask<Starter>("starter");
  await Excel.run(async (context) => {
    const sheet = context.workbook.worksheets.add();
    for (const [address, rows] of Object.entries(cells)) sheet.getRange(address).formulas = rows;
    for (const address of bold) sheet.getRange(address).format.font.bold = true;
    for (const [address, width] of Object.entries(widths)) {
      sheet.getRange(address).format.columnWidth = width;
    }
    sheet.activate();
    await context.sync();
  });
}

function onClick(id: string, action: () => Promise<void>): void {
  element(id).onclick = () => {
    say("failure", "");
    action().catch((failure) => say("failure", reasonOf(failure)));
  };
}

Office.onReady(() => {
  onClick("starter", insertStarter);
  onClick("stop", stopAll);
  refresh();
});
