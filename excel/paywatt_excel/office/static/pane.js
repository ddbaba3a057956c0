import { stopAll } from "./functions.js";
import { ask, reasonOf } from "./server.js";
const REFRESH_MS = 700;
function element(id) {
    return document.getElementById(id);
}
function say(id, text) {
    if (element(id).textContent !== text)
        element(id).textContent = text;
}
function show({ stage, headline, notes }) {
    say("stage", stage);
    say("headline", headline);
    element("solving").hidden = !stage;
    element("result").hidden = !headline;
    if (element("notes").textContent !== notes.join("")) {
        const item = (note) => Object.assign(document.createElement("li"), { textContent: note });
        element("notes").replaceChildren(...notes.map(item));
    }
}
async function refresh() {
    try {
        const status = await ask("status");
        say("connection", `Connected to paywatt ${status.version}`);
        element("connection").className = "connected";
        show(status);
    }
    catch (failure) {
        say("connection", `Not connected. ${reasonOf(failure)}`);
        element("connection").className = "failed";
        show({ stage: "", headline: "", notes: [] });
    }
    setTimeout(refresh, REFRESH_MS);
}
async function insertStarter() {
    const { cells, bold, widths } = await ask("starter");
    await Excel.run(async (context) => {
        const sheet = context.workbook.worksheets.add();
        for (const [address, rows] of Object.entries(cells))
            sheet.getRange(address).formulas = rows;
        for (const address of bold)
            sheet.getRange(address).format.font.bold = true;
        for (const [address, width] of Object.entries(widths)) {
            sheet.getRange(address).format.columnWidth = width;
        }
        sheet.activate();
        await context.sync();
    });
}
function onClick(id, action) {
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
