/** The worksheet functions. Each only passes its cells to the server, in a batch with others. */

import { blanksAt, hasZero, toSend, toShow, type Cell, type Given, type Shown } from "./cells.js";
import rangesById from "./registry.js";
import { ask, reasonOf } from "./server.js";

interface Call {
  id: string;
  name: string;
  given: (Given | null)[];
  addresses: (string | undefined)[];
  show: (rows: Shown) => void;
  isCancelled?: boolean;
}

/** A batch ends once it has this many cells, which keeps it far below the server's limit. */
const CELLS_IN_A_BATCH = 200_000;
const UNSURE = "a 0 cannot be told from a blank in another workbook; copy those cells to this one";
const page = crypto.getRandomValues(new Uint32Array(2)).join("-");
const waiting: Call[] = [];
let underWay: Call[] = [];
let toCancel: string[] = [];
let isSending = false;
let count = 0;

function fail(call: Call, code: string, reason: string): void {
  call.show(call.name === "ERROR" ? [[reason]] : toShow([[`${code} ${reason}`]]));
}

function nextBatch(): Call[] {
  let [calls, cells] = [0, 0];
  while (calls < waiting.length && cells < CELLS_IN_A_BATCH) {
    for (const rows of waiting[calls++].given) cells += rows ? rows.length * rows[0].length : 1;
  }
  return waiting.splice(0, calls);
}

async function answer(batch: Call[]): Promise<void> {
  const withZeros = (call: Call) =>
    call.given.flatMap((rows, place) => (hasZero(rows) && call.addresses[place]) || []);
  const blanks = await blanksAt(batch.flatMap(withZeros));
  const sent: Call[] = [];
  for (const call of batch.filter((call) => !call.isCancelled)) {
    if (withZeros(call).every((address) => blanks.has(address))) sent.push(call);
    else fail(call, "#VALUE!", UNSURE);
  }
  const calls = sent.map(({ id, name, given, addresses }) => ({
    id,
    name: `PW_${name}`,
    arguments: given.map(
      (rows, place) => rows && toSend(rows, rangesById[name][place], blanks.get(addresses[place] ?? "")),
    ),
  }));
  const { answers } = await ask<{ answers: Cell[][][] }>("calls", { calls });
  sent.forEach((call, place) => call.show(toShow(answers[place])));
}

/** One batch at a time, since a browser has few connections, and a cancellation needs one. */
async function sendAll(): Promise<void> {
  while (waiting.length) {
    underWay = nextBatch();
    await answer(underWay).catch((failure) => {
      for (const call of underWay) fail(call, "#N/A", reasonOf(failure));
    });
  }
  [underWay, isSending] = [[], false];
}

function cancel(call: Call): void {
  call.isCancelled = true;
  fail(call, "#N/A", "it was stopped; enter the formula again, or change an input");
  if (underWay.includes(call) && toCancel.push(call.id) === 1) {
    setTimeout(() => {
      // With no server there is nothing left to stop.
      ask("cancel", { ids: toCancel }).catch(() => undefined);
      toCancel = [];
    });
  }
}

/** Every call of this workbook, and whatever else the server is working on. */
export async function stopAll(): Promise<void> {
  [...underWay, ...waiting].forEach(cancel);
  await ask("cancel", {});
}

for (const name of Object.keys(rangesById)) {
  CustomFunctions.associate(name, (...passed: unknown[]) => {
    const invocation = passed.pop() as CustomFunctions.CancelableInvocation;
    return new Promise<Shown>((show) => {
      const [given, addresses] = [passed as (Given | null)[], invocation.parameterAddresses ?? []];
      const call: Call = { id: `${page}-${count++}`, name, given, addresses, show };
      invocation.onCanceled = () => cancel(call);
      waiting.push(call);
      if (!isSending) setTimeout(sendAll);
      isSending = true;
    });
  });
}
