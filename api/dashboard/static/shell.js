/** What surrounds a set's page: the list of sets, the state of the connection, and the pages with no set. */

import { setPath } from "./client.js";
import { curlLine } from "./command.js";
import { html, part, setChildren, setText } from "./dom.js";
import { formatCount } from "./format.js";
import { parseView, printView } from "./view.js";

/** @import { PointSet, Problem } from "./client.js" */

/** @param {string} name */
export function linkTo(name) {
  return printView({ ...parseView(""), set: name });
}

/**
 * @param {PointSet[]} sets
 * @param {string} current
 */
export function showSets(sets, current) {
  const links = sets.map(({ name, count }) =>
    html(
      "a",
      {
        href: linkTo(name),
        "data-key": name,
        title: name,
        "aria-current": name === current ? "page" : "false",
      },
      html("span", { class: "name" }, name),
      " ",
      html("span", { class: "number" }, formatCount(count)),
    ),
  );
  setChildren(part(document, "#sets"), links);
  const title = current ? `${current} · ranged` : "ranged";
  if (document.title === title) return;
  document.title = title;
  document
    .querySelector("#sets [aria-current=page]")
    ?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/**
 * @param {"no-sets" | "no-such-set" | "locked" | null} id of the page to show in place of a set's
 * @param {string} name of the set that was asked for
 */
export function showPlaceholder(id, name = "") {
  for (const page of document.querySelectorAll(".placeholder[id]"))
    page.toggleAttribute("hidden", page.id !== id);
  setText(part(document, "#no-such-set b"), name);
  setText(part(document, "#no-sets code"), `${curlLine(setPath("demo", "points"))} -d '[[1, 2], [3, 4]]'`);
}

/** @param {Problem | null} problem of the last poll */
export function showConnection(problem) {
  const state = !problem ? "live" : problem.status === 401 ? "locked" : "away";
  const silent = problem?.status === 0;
  const banner = part(document, "#away");
  document.body.dataset.connection = state;
  setText(
    part(document, "#connection"),
    { live: "Live", locked: "Locked", away: silent ? "Away" : "Waiting" }[state],
  );
  banner.hidden = state !== "away";
  setText(part(banner, "strong"), silent ? "The server is away." : "The server cannot answer.");
  setText(part(banner, "span"), silent ? "" : (problem?.message ?? ""));
}
