/** @import {Job, Problem, Submission} from "./types.js" */

/** A request that the server, or the form, turned down. */
export class Refusal extends Error {
  /**
   * @param {Problem} problem
   * @param {HTMLElement} [field] The control at fault, where the form knows it.
   */
  constructor(problem, field) {
    super(problem.detail);
    this.problem = problem;
    this.field = field;
  }
}

/**
 * @param {string} path
 * @param {string} key
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
async function call(path, key, init = {}) {
  const headers = new Headers(init.headers);
  if (key) headers.set("Authorization", `Bearer ${key}`);
  const response = await fetch(path, { ...init, headers }).catch((error) => {
    if (init.signal?.aborted) throw error;
    throw new Refusal({ code: "unreachable", detail: "The server did not answer, or the file has changed since you chose it. Choose the file again to retry." });
  });
  if (response.ok) return response;
  const unexplained = { code: "unexplained", status: response.status, detail: `The server answered ${response.status} ${response.statusText}.` };
  throw new Refusal(await response.json().catch(() => unexplained));
}

/**
 * @param {Submission} submission
 * @returns {string}
 */
const pathOf = ({ operation, query }) => `v1/${operation}${query.size ? `?${query}` : ""}`;

/**
 * Runs a job, so that the result can be fetched in each form, and returns
 * the job's id once it has ended. An abort erases the job.
 * @param {Submission} submission
 * @param {string} key
 * @param {AbortSignal} signal
 * @param {(job: Job) => void} onProgress
 * @returns {Promise<string>}
 */
export async function runJob(submission, key, signal, onProgress) {
  const body = new FormData();
  body.set("options", JSON.stringify(submission.options));
  body.set("file", submission.file);
  // The upload is not aborted: only its answer names the job to erase.
  /** @type {Job} */
  let job = await (await call(pathOf(submission), key, { method: "POST", body, headers: { Prefer: "respond-async" } })).json();
  const path = `v1/jobs/${job.id}`;
  // A job that cannot be erased now expires later.
  const erase = () => void call(path, key, { method: "DELETE", keepalive: true }).catch(() => {});
  addEventListener("pagehide", erase);
  try {
    for (let pause = 40; job.state === "queued" || job.state === "running"; pause = Math.min(1.5 * pause, 400)) {
      signal.throwIfAborted();
      onProgress(job);
      await new Promise((resume) => setTimeout(resume, pause));
      job = await (await call(path, key, { signal })).json();
    }
    return job.id;
  } finally {
    removeEventListener("pagehide", erase);
    if (signal.aborted) erase();
  }
}

/**
 * @param {string} id
 * @param {string} key
 * @param {string} type
 * @returns {Promise<Response>}
 */
export const fetchResult = (id, key, type) => call(`v1/jobs/${id}/result`, key, { headers: { Accept: type } });

/**
 * The same request for a POSIX shell. The key stays out of it.
 * @param {Submission} submission
 * @param {boolean} keyed
 * @returns {string}
 */
export function curlCommand(submission, keyed) {
  /** @type {(word: string) => string} */
  const quote = (word) => `'${word.replaceAll("'", `'\\''`)}'`;
  // curl gives commas and semicolons a meaning, unless the name is in double quotes.
  const name = submission.file.name;
  const file = /^\w[\w.-]*$/.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`;
  return [
    `curl -H 'Prefer: wait=600'${keyed ? ' -H "Authorization: Bearer $DECOMPOUND_KEY"' : ""} -F ${quote(`file=@${file}`)}`,
    `--form-string ${quote(`options=${JSON.stringify(submission.options)}`)}`,
    quote(new URL(pathOf(submission), location.href).href),
  ].join(" \\\n  ");
}
