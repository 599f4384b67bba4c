/** Starts the dashboard: polls the list of sets, and shows the one that the URL names. */

import { call, hasToken, Problem, recallToken } from "./client.js";
import { part } from "./dom.js";
import { Explorer } from "./explorer.js";
import { linkTo, showConnection, showPlaceholder, showSets } from "./shell.js";
import { watchTheme } from "./theme.js";
import { askForToken } from "./token.js";
import { watchUploads } from "./upload.js";
import { parseView, printView } from "./view.js";

/** @import { PointSet } from "./client.js" */

const POLL_MS = 1000;
const POLL_TIMEOUT_MS = 10_000;
/** Browsers refuse a page that rewrites its URL for every frame of a drag. */
const SAVE_MS = 150;

let view = parseView(location.hash);
/** @type {{sets: PointSet[], etag: string | null} | null} */
let listing = null;
/** @type {Explorer | null} */
let explorer = null;
let polls = 0;
let pollTimer = 0;
let saveTimer = 0;
let locked = false;
let missed = false;

function saveView() {
  saveTimer ||= setTimeout(() => {
    saveTimer = 0;
    history.replaceState(null, "", printView(view));
  }, SAVE_MS);
}

/** @param {PointSet | undefined} set */
function explore(set) {
  if (explorer && !(set && explorer.suits(set))) {
    explorer.close();
    explorer = null;
  }
  if (!set) return;
  if (!explorer) {
    explorer = new Explorer(set, view, saveView);
    part(document, "main").append(explorer.element);
  }
  explorer.update(set, view);
}

function show() {
  if (!listing) return;
  const { sets } = listing;
  view.set ||= sets[0]?.name ?? "";
  const set = sets.find(({ name }) => name === view.set);
  showSets(sets, view.set);
  showPlaceholder(set ? null : sets.length > 0 ? "no-such-set" : "no-sets", view.set);
  explore(set);
}

async function unlock() {
  const reason = hasToken() ? "The server did not accept that token." : "This server needs a token.";
  if (!(await askForToken(reason))) return;
  locked = false;
  await poll();
}

/** Asks for a token once, and after that leaves a button that does. */
function lock() {
  listing = null;
  explore(undefined);
  showSets([], "");
  showPlaceholder("locked");
  if (!locked) void unlock();
  locked = true;
}

async function poll() {
  clearTimeout(pollTimer);
  const turn = ++polls;
  const options = { etag: missed ? null : listing?.etag, signal: AbortSignal.timeout(POLL_TIMEOUT_MS) };
  const outcome = await call({ path: "v1/sets" }, options).catch((/** @type {Problem} */ problem) => problem);
  if (turn !== polls) return;
  if (!document.hidden) pollTimer = setTimeout(poll, POLL_MS);

  showConnection(outcome instanceof Problem ? outcome : null);
  if (outcome instanceof Problem) {
    missed = true;
    if (outcome.status !== 401) return;
    // More tries with the same token would only fill the daemon's log.
    clearTimeout(pollTimer);
    return lock();
  }
  if (outcome.answer) listing = { sets: outcome.answer.sets, etag: outcome.etag };
  // A daemon that keeps nothing on disk may come back with other points under the same versions.
  if (missed) explore(undefined);
  locked = missed = false;
  show();
}

addEventListener("hashchange", () => {
  clearTimeout(saveTimer);
  saveTimer = 0;
  view = parseView(location.hash);
  show();
});
document.addEventListener("visibilitychange", () => document.hidden || poll());
part(document, "#locked button").addEventListener("click", unlock);
watchTheme(part(document, "#theme"), () => explorer?.refresh());
watchUploads(async (name) => {
  await poll();
  location.hash = linkTo(name);
});
recallToken();
void poll();
