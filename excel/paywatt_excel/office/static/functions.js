import { blanksAt, hasZero, toSend, toShow } from "./cells.js";
import rangesById from "./registry.js";
import { ask, reasonOf } from "./server.js";
const CELLS_IN_A_BATCH = 200000;
const UNSURE = "a 0 cannot be told from a blank in another workbook; copy those cells to this one";
const page = crypto.getRandomValues(new Uint32Array(2)).join("-");
const waiting = [];
let underWay = [];
let toCancel = [];
let isSending = false;
let count = 0;
function fail(call, code, reason) {
    call.show(call.name === "ERROR" ? [[reason]] : toShow([[`${code} ${reason}`]]));
}
function nextBatch() {
    let [calls, cells] = [0, 0];
    while (calls < waiting.length && cells < CELLS_IN_A_BATCH) {
        for (const rows of waiting[calls++].given)
            cells += rows ? rows.length * rows[0].length : 1;
    }
    return waiting.splice(0, calls);
}
async function answer(batch) {
    const withZeros = (call) => call.given.flatMap((rows, place) => (hasZero(rows) && call.addresses[place]) || []);
    const blanks = await blanksAt(batch.flatMap(withZeros));
    const sent = [];
    for (const call of batch.filter((call) => !call.isCancelled)) {
        if (withZeros(call).every((address) => blanks.has(address)))
            sent.push(call);
        else
            fail(call, "#VALUE!", UNSURE);
    }
    const calls = sent.map(({ id, name, given, addresses }) => ({
        id,
        name: `PW_${name}`,
        arguments: given.map((rows, place) => rows && toSend(rows, rangesById[name][place], blanks.get(addresses[place] ?? ""))),
    }));
    const { answers } = await ask("calls", { calls });
    sent.forEach((call, place) => call.show(toShow(answers[place])));
}
async function sendAll() {
    while (waiting.length) {
        underWay = nextBatch();
        await answer(underWay).catch((failure) => {
            for (const call of underWay)
                fail(call, "#N/A", reasonOf(failure));
        });
    }
    [underWay, isSending] = [[], false];
}
function cancel(call) {
    call.isCancelled = true;
    fail(call, "#N/A", "it was stopped; enter the formula again, or change an input");
    if (underWay.includes(call) && toCancel.push(call.id) === 1) {
        setTimeout(() => {
            ask("cancel", { ids: toCancel }).catch(() => undefined);
            toCancel = [];
        });
    }
}
export async function stopAll() {
    [...underWay, ...waiting].forEach(cancel);
    await ask("cancel", {});
}
for (const name of Object.keys(rangesById)) {
    CustomFunctions.associate(name, (...passed) => {
        const invocation = passed.pop();
        return new Promise((show) => {
            const [given, addresses] = [passed, invocation.parameterAddresses ?? []];
            const call = { id: `${page}-${count++}`, name, given, addresses, show };
            invocation.onCanceled = () => cancel(call);
            waiting.push(call);
            if (!isSending)
                setTimeout(sendAll);
            isSending = true;
        });
    });
}
