/** @import {Job, Result} from "./types.js" */
import { Refusal, curlCommand, fetchResult, fit } from "./client.js";
import { byId, element, percent, spell } from "./dom.js";
import { echoAmounts, forgetFile, form, readForm, settings } from "./form.js";
import { showProblem } from "./problem.js";
import { askReading, showReading } from "./reading.js";
import { showPlots, showResult } from "./result.js";

const fileInput = /** @type {HTMLInputElement} */ (byId("file"));
const keyInput = /** @type {HTMLInputElement} */ (byId("key"));
const progress = /** @type {HTMLProgressElement} */ (byId("progress"));
const mediaTypes = new Map([["csv", "text/csv"], ["svg", "image/svg+xml"], ["json", "application/json"]]);

/** @type {File | undefined} */
let file;
/** @type {{job: string, name: string, result: Result, settings: string} | undefined} */
let shown;
let running = new AbortController();

/** @param {"welcome" | "working" | "problem" | "result"} state */
function show(state) {
  for (const id of ["welcome", "working", "problem", "result"]) byId(id).hidden = id !== state;
  byId("reading").hidden = !file || state === "working";
  byId("retry").hidden = state !== "problem";
  markStale();
}

/** Says so if the result on show is not that of the settings. */
function markStale() {
  const stale = !byId("result").hidden && shown?.settings !== settings();
  byId("stale").hidden = !stale;
  byId("result").classList.toggle("stale", stale);
}

/** @param {unknown} error */
function fail(error) {
  show("problem");
  showProblem(error instanceof Refusal ? error.problem : { code: "unexplained", detail: String(error) }).focus();
}

/** @param {Job} job */
function showProgress(job) {
  byId("stage").textContent = job.state === "queued" ? "Waiting for a free worker…" : "Fitting…";
  if (job.progress > 0) {
    progress.value = job.progress;
    progress.title = percent(job.progress, 2);
  }
}

/** @param {File} sample */
async function run(sample) {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  const key = keyInput.value.trim();
  try {
    const submission = readForm(sample);
    const submitted = settings();
    byId("stage").textContent = "Reading the file…";
    progress.removeAttribute("value");
    show("working");
    byId("cancel").focus();
    const job = await fit(submission, key, signal, showProgress);
    /** @type {Result} */
    const result = await (await fetchResult(job, key, "application/json")).json();
    signal.throwIfAborted();
    shown = { job, name: sample.name.replace(/\.[^.]*$/, ""), result, settings: submitted };
    showReading(result);
    byId("curl").textContent = curlCommand(submission, key !== "");
    byId("copy").textContent = "Copy the command";
    show("result");
    showResult(result);
    byId("reading").focus({ preventScroll: true });
    byId("source").scrollIntoView({ block: "nearest" });
  } catch (error) {
    if (!signal.aborted) fail(error);
  }
}

/** @param {File | undefined} chosen */
function choose(chosen) {
  if (!chosen) return;
  file = chosen;
  forgetFile();
  askReading([]);
  byId("file-name").textContent = file.name;
  byId("file-hint").textContent = `${spell(Math.ceil(file.size / 1000))} kB. Choose or drop another.`;
  byId("fit").removeAttribute("disabled");
  run(file);
}

/** @param {string} name */
async function chooseExample(name) {
  const response = await fetch(`examples/${name}`);
  choose(new File([await response.blob()], name));
}

/** @param {string} extension */
async function download(extension) {
  if (!shown) return;
  const response = await fetchResult(shown.job, keyInput.value.trim(), mediaTypes.get(extension) ?? "");
  const link = element("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = `${shown.name}-fit.${extension}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

async function copyCommand() {
  try {
    await navigator.clipboard.writeText(byId("curl").textContent ?? "");
    byId("copy").textContent = "Copied";
  } catch {
    // Pages served over plain HTTP have no clipboard.
    getSelection()?.selectAllChildren(byId("curl"));
    byId("copy").textContent = "Selected: now copy it";
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (file) run(file);
});
// Some of the form's controls stand outside it.
addEventListener("input", () => {
  echoAmounts();
  markStale();
});
fileInput.addEventListener("change", () => {
  choose(fileInput.files?.[0]);
  fileInput.value = ""; // So that the same file can be chosen again after an edit.
});
byId("cancel").addEventListener("click", () => {
  running.abort();
  fail(new Refusal({ code: "cancelled", detail: "Press Fit to start again. Fewer bootstrap replicates or wider cells, under “Method and prices”, take less time." }));
});
byId("copy").addEventListener("click", copyCommand);
for (const button of document.querySelectorAll("button")) {
  const { example, download: extension } = button.dataset;
  if (example) button.addEventListener("click", () => chooseExample(example).catch(fail));
  if (extension) button.addEventListener("click", () => download(extension).catch(fail));
}

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
  });
}
addEventListener("drop", (event) => choose(event.dataTransfer?.files[0]));
addEventListener("resize", () => {
  if (shown && !byId("result").hidden) showPlots(shown.result);
});
