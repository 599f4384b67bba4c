/** Makes a new set of a file that is dropped on the page or picked. */

import { call, Problem, setPath } from "./client.js";
import { find, html, part, setText } from "./dom.js";
import { formatBytes, formatCount, formatCounted } from "./format.js";
import { askForToken } from "./token.js";

/** @import { PointSet } from "./client.js" */

/** @typedef {{count: number, skipped?: number, missing?: Record<string, number>, warnings?: string[]}} Receipt */
/** @typedef {{name: string, options: string}} Attempt */

const dialog = find(document, "#retry", HTMLDialogElement);
const notice = part(document, "#notice");

/**
 * @param {string} title
 * @param {string[]} remarks
 */
function tell(title, remarks = []) {
  setText(part(notice, "strong"), title);
  part(notice, "ul").replaceChildren(...remarks.map((remark) => html("li", {}, remark)));
  notice.hidden = false;
}

/** @param {Receipt} receipt */
function remarksOn({ skipped, missing = {}, warnings = [] }) {
  return [
    ...(skipped ? [`Skipped ${formatCounted(skipped, "bad record")}.`] : []),
    ...Object.entries(missing).map(([name, count]) => `${name}: ${formatCount(count)} with no value.`),
    ...warnings,
  ];
}

/**
 * The stem of a file's name, as far as a set's name can hold it.
 * @param {string} fileName
 */
function stemOf(fileName) {
  const stem = fileName.replace(/\.gz$/i, "").replace(/\.[^.]*$/, "");
  const plain = stem.normalize("NFD").replace(/\p{Mark}/gu, "");
  return (
    plain
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[.-]+|-+$/g, "")
      .slice(0, 60) || "points"
  );
}

/**
 * Writing to a set that exists would add to it, so a name that is taken gets a number.
 * @param {string} wanted
 */
async function freeName(wanted) {
  /** @type {PointSet[]} */
  const sets = (await call({ path: "v1/sets" })).answer.sets;
  const taken = new Set(sets.map((set) => set.name));
  let name = wanted;
  for (let n = 2; taken.has(name); n++) name = `${wanted.slice(0, 60)}-${n}`;
  return name;
}

/**
 * Shows why a file was refused, and takes the options that the daemon's words may call for.
 * @param {File} file
 * @param {Attempt} attempt
 * @param {Problem} problem
 * @returns {Promise<Attempt | null>}
 */
function askAgain(file, attempt, problem) {
  const [name, options] = ["name", "options"].map((key) => find(dialog, `[name=${key}]`, HTMLInputElement));
  setText(part(dialog, "h2"), `Could not load ${file.name}`);
  setText(part(dialog, ".reason"), problem.message);
  name.value = attempt.name;
  options.value = attempt.options;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () =>
      resolve(dialog.returnValue === "ok" ? { name: name.value, options: options.value } : null);
  });
}

/**
 * @param {File} file
 * @returns {Promise<string | null>} the new set's name, or null if the user gave up
 */
async function upload(file) {
  /** @type {Attempt | null} */
  let attempt = { name: stemOf(file.name), options: "" };
  while (attempt) {
    tell(`Loading ${file.name} (${formatBytes(file.size)})…`);
    try {
      const name = await freeName(attempt.name);
      const path = `${setPath(name, "points")}?${new URLSearchParams(attempt.options.trim())}`;
      const { answer } = await call({ path, body: file });
      tell(`Loaded ${formatCounted(answer.count, "point")} as ${name}`, remarksOn(answer));
      return name;
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      notice.hidden = true;
      if (problem.status !== 401 && problem.status !== 403) attempt = await askAgain(file, attempt, problem);
      else if (!(await askForToken(problem.message))) attempt = null;
    }
  }
  return null;
}

/** @param {(files: File[]) => void} take */
function watchDrops(take) {
  const veil = part(document, "#drop");
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    veil.hidden = false;
  });
  document.addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) veil.hidden = true;
  });
  document.addEventListener("drop", (event) => {
    veil.hidden = true;
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
}

/** @param {(name: string) => void} created */
export function watchUploads(created) {
  // One at a time: they share the dialogs, and two files may want the same name.
  let queue = Promise.resolve();
  const take = (/** @type {File[]} */ files) => {
    for (const file of files)
      queue = queue.then(() => upload(file)).then((name) => void (name && created(name)));
  };
  const picker = find(document, "#picker", HTMLInputElement);
  picker.addEventListener("change", () => {
    take([...(picker.files ?? [])]);
    picker.value = "";
  });
  for (const button of document.querySelectorAll(".pick"))
    button.addEventListener("click", () => picker.click());
  part(dialog, ".cancel").addEventListener("click", () => dialog.close());
  part(notice, "button").addEventListener("click", () => (notice.hidden = true));
  watchDrops(take);
}
