// The page's state: the file, the operation on show, and the results so far.

/** @import {Fit, Job, Operation, Poissonity, Quote, Result, Submission} from "./types.js" */
import { Refusal, curlCommand, fetchResult, runJob } from "./client.js";
import { byId, element, spell } from "./dom.js";
import { echoAmounts, form } from "./fields.js";
import { showFit } from "./fit.js";
import { addLayer } from "./layers.js";
import { showPoissonity } from "./poissonity.js";
import { showProblem } from "./problem.js";
import { showQuote, workingRetention } from "./quote.js";
import { askReading, showReading } from "./reading.js";
import { forgetFile, isCurrent, readForm } from "./request.js";
import { showWarnings } from "./warnings.js";

const fileInput = /** @type {HTMLInputElement} */ (byId("file"));
const keyInput = /** @type {HTMLInputElement} */ (byId("key"));
const progress = /** @type {HTMLProgressElement} */ (byId("progress"));
const mediaTypes = new Map([["csv", "text/csv"], ["svg", "image/svg+xml"], ["json", "application/json"]]);

/** @type {Record<Operation, {name: string, doing: string, show: (result: Result) => void}>} */
const views = {
  quote: { name: "quote", doing: "Pricing…", show: (result) => showQuote(/** @type {Quote} */ (result)) },
  decompound: { name: "fit", doing: "Fitting…", show: (result) => showFit(/** @type {Fit} */ (result)) },
  poissonity: { name: "test", doing: "Testing…", show: (result) => showPoissonity(/** @type {Poissonity} */ (result)) },
};

/** @type {File | undefined} */
let file;
/** @type {Operation} */
let operation = "quote";
/** @type {Map<Operation, {job: string, submission: Submission, result: Result}>} The last of each, for this file. */
const answers = new Map();
let running = new AbortController();

/**
 * An earlier result stays on show while its successor is awaited or refused, so that the layers can still be edited.
 * @param {"idle" | "working" | "problem"} state
 */
function show(state) {
  const answered = answers.has(operation);
  byId("welcome").hidden = file !== undefined;
  byId("working").hidden = state !== "working";
  byId("problem").hidden = state !== "problem";
  byId("reading").hidden = byId("views").hidden = !file || state === "working" && answers.size === 0;
  byId("retry").hidden = state !== "problem" || answered;
  byId("result").hidden = !answered;
  markStale();
}

/** Says so if the result on show is not that of the settings. */
function markStale() {
  const answer = answers.get(operation);
  const stale = answer !== undefined && !isCurrent(answer.submission);
  byId("stale").hidden = !stale || !byId("working").hidden;
  byId("result").classList.toggle("stale", stale);
}

function showAnswer() {
  const answer = answers.get(operation);
  if (!answer) return;
  showReading(answer.result);
  showWarnings(answer.result.warnings);
  views[operation].show(answer.result);
  byId("curl").textContent = curlCommand(answer.submission, keyInput.value.trim() !== "");
  byId("copy").textContent = "Copy the command";
}

/** @param {unknown} error */
function fail(error) {
  const { problem, field } = error instanceof Refusal ? error : new Refusal({ code: "unexplained", detail: String(error) });
  show("problem");
  if (problem.columns || answers.size === 0) askReading(problem.columns);
  showProblem(problem, operation, field).focus();
}

/** @param {Job} job */
function showProgress(job) {
  byId("stage").textContent = job.state === "queued" ? "Waiting for a free worker…" : views[operation].doing;
  if (job.progress > 0) progress.value = job.progress;
}

async function run() {
  if (!file) return;
  running.abort();
  running = new AbortController();
  const { signal } = running;
  const key = keyInput.value.trim();
  const first = answers.size === 0;
  try {
    const submission = readForm(operation, file);
    byId("stage").textContent = "Reading the file…";
    progress.removeAttribute("value");
    // The keyboard stays where it is, unless that is about to vanish.
    const displaced = first || document.activeElement?.closest("#stale, #problem, #retry");
    show("working");
    if (displaced) byId("cancel").focus();
    const job = await runJob(submission, key, signal, showProgress);
    const result = await (await fetchResult(job, key, "application/json")).json();
    signal.throwIfAborted();
    answers.set(operation, { job, submission, result });
    show("idle");
    showAnswer();
    if (displaced) byId(first ? "reading" : "result").focus({ preventScroll: true });
    if (first) byId("source").scrollIntoView({ block: "nearest" });
  } catch (error) {
    if (!signal.aborted) fail(error);
  }
}

/** @param {Operation} chosen */
function chooseView(chosen) {
  running.abort();
  operation = chosen;
  for (const tab of byId("views").querySelectorAll("button")) tab.ariaPressed = String(tab.dataset.view === chosen);
  for (const part of document.querySelectorAll("[data-views]")) part.toggleAttribute("hidden", !part.getAttribute("data-views")?.includes(chosen));
  show("idle");
  showAnswer();
  const answer = answers.get(chosen);
  if (!answer || !isCurrent(answer.submission)) run();
}

/** @param {File | undefined} chosen */
function chooseFile(chosen) {
  if (!chosen) return;
  file = chosen;
  answers.clear();
  forgetFile();
  askReading([]);
  byId("file-name").textContent = file.name;
  byId("file-hint").textContent = `${spell(Math.ceil(file.size / 1000))} kB. Choose or drop another.`;
  byId("run").removeAttribute("disabled");
  chooseView(operation);
}

/** @param {string} name */
async function chooseExample(name) {
  const response = await fetch(`examples/${name}`);
  chooseFile(new File([await response.blob()], name));
}

/** @param {string} extension */
async function download(extension) {
  const answer = answers.get(operation);
  if (!answer) return;
  const link = element("a");
  link.download = `${answer.submission.file.name.replace(/\.[^.]*$/, "")}-${views[operation].name}.${extension}`;
  const response = await fetchResult(answer.job, keyInput.value.trim(), mediaTypes.get(extension) ?? "");
  link.href = URL.createObjectURL(await response.blob());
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
  run();
});
// Some of the form's controls stand outside it.
addEventListener("input", () => {
  echoAmounts();
  markStale();
});
fileInput.addEventListener("change", () => {
  chooseFile(fileInput.files?.[0]);
  fileInput.value = ""; // So that the same file can be chosen again after an edit.
});
byId("cancel").addEventListener("click", () => {
  running.abort();
  fail(new Refusal({ code: "cancelled", detail: "Press Calculate to start again." }));
});
byId("add-layer").addEventListener("click", () => addLayer(workingRetention(/** @type {Quote} */ (answers.get("quote")?.result))));
byId("copy").addEventListener("click", copyCommand);
for (const button of document.querySelectorAll("button")) {
  const { example, download: extension, view } = button.dataset;
  if (example) button.addEventListener("click", () => chooseExample(example).catch(fail));
  if (extension) button.addEventListener("click", () => download(extension).catch(fail));
  if (view) button.addEventListener("click", () => chooseView(/** @type {Operation} */ (view)));
}

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
  });
}
addEventListener("drop", (event) => chooseFile(event.dataTransfer?.files[0]));
// Plots are drawn to the page's width. A phone's keyboard changes only its height.
let width = innerWidth;
addEventListener("resize", () => {
  const answer = answers.get(operation);
  if (answer && width !== innerWidth) views[operation].show(answer.result);
  width = innerWidth;
});

chooseView(operation);
echoAmounts();
