/** Learns enough of a set's values to give each dimension a fitting axis. */

import { orderedAxis, tagAxis } from "./axis.js";
import { Feed } from "./feed.js";
import { formatCount } from "./format.js";
import { filteredQuestion, gridQuestion } from "./questions.js";
import { logScale, suitsLog } from "./scale_log.js";
import { floatScale, intScale } from "./scale_number.js";
import { timeScale } from "./scale_time.js";
import { parseView } from "./view.js";

/** @import { Axis } from "./axis.js" */
/** @import { Dimension, Grid, PointSet } from "./client.js" */
/** @import { View } from "./view.js" */

/** More than these could not be told apart along a side of the heat map. */
const MOST_TAGS = 40;

/** @param {Dimension} dim */
export function hasValues(dim) {
  return dim.min !== null && dim.min !== undefined;
}

/** @param {Dimension} dim */
export function offersLog(dim) {
  return (dim.type === "float" || dim.type === "int") && suitsLog(Number(dim.min), Number(dim.max));
}

/**
 * The tags of a grid by one tag dimension, the commonest first.
 * @param {Grid<number[]>} grid
 */
export function rankTags({ by, counts }) {
  return (by[0].values ?? []).map((tag, i) => ({ tag, count: counts[i] })).sort((a, b) => b.count - a.count);
}

export class Survey {
  /** @type {Map<string, Feed<any>>} */
  #feeds = new Map();
  /** @type {Map<string, number>} the magnitude that most of a dimension's values stay under */
  #bulk = new Map();
  /** @type {Map<string, Axis | null>} */
  #tagAxes = new Map();
  #changed;

  /** @param {() => void} changed called when an axis may have */
  constructor(changed) {
    this.#changed = changed;
  }

  /**
   * @param {PointSet} set
   * @param {Dimension[]} mapped the dimensions on the heat map
   */
  load(set, mapped) {
    for (const dim of set.dims) {
      // Asked just once, so that a scale does not change under the user's hands.
      if (offersLog(dim) && !this.#bulk.has(dim.name)) this.#loadBulk(set, dim);
      if (dim.type === "tag" && mapped.includes(dim)) this.#loadTags(set, dim);
    }
  }

  close() {
    for (const feed of this.#feeds.values()) feed.cancel();
  }

  /**
   * @param {Dimension} dim
   * @param {View} view
   * @returns {Axis | null | undefined} null if the dimension has no values; undefined until it is surveyed
   */
  axis(dim, view) {
    if (dim.type === "tag") return this.#tagAxes.get(dim.name);
    if (!hasValues(dim)) return null;
    const [min, max] = [String(dim.min), String(dim.max)];
    if (dim.type === "time") return orderedAxis(dim, timeScale(min, max), "UTC");
    const linear =
      dim.type === "int"
        ? intScale(BigInt(min), BigInt(max))
        : floatScale(dim.type, Number(min), Number(max));
    if (!offersLog(dim)) return orderedAxis(dim, linear);

    const bulk = this.#bulk.get(dim.name);
    if (bulk === undefined) return undefined;
    const largest = Math.max(-Number(min), Number(max));
    const wanted = view.scale.get(dim.name) ?? (bulk < largest / 20 ? "log" : "linear");
    if (wanted !== "log") return orderedAxis(dim, linear);
    const knee = Math.max(
      Math.min(bulk || largest / 100, largest) / 100,
      largest / 1e15,
      dim.type === "int" ? 1 : 0,
    );
    return orderedAxis(dim, logScale(linear, Number(`1e${Math.floor(Math.log10(knee))}`)), "log");
  }

  /**
   * @param {Dimension} dim
   * @param {() => void} refused settles for less
   */
  #feed(dim, refused) {
    const feed =
      this.#feeds.get(dim.name) ??
      new Feed(({ problem }) => {
        if (!problem || problem.passing) return;
        refused();
        this.#changed();
      });
    this.#feeds.set(dim.name, feed);
    return feed;
  }

  /**
   * @param {PointSet} set
   * @param {Dimension} dim
   */
  #loadBulk(set, dim) {
    const question = filteredQuestion(set, parseView(""), "stats", { of: dim.name, q: "0.1,0.9" });
    this.#feed(dim, () => this.#bulk.set(dim.name, Infinity)).ask(question, "", ({ quantiles }) => {
      this.#bulk.set(dim.name, Math.max(-Number(quantiles["0.1"]), Number(quantiles["0.9"])));
      this.#changed();
    });
  }

  /**
   * @param {PointSet} set
   * @param {Dimension} dim
   */
  #loadTags(set, dim) {
    const question = gridQuestion(set, null, [{ dim: dim.name, by: dim.name }]);
    this.#feed(dim, () => this.#tagAxes.set(dim.name, null)).ask(question, String(set.version), (grid) => {
      const ranked = rankTags(grid);
      const tags = ranked.slice(0, MOST_TAGS).map(({ tag }) => tag);
      const note =
        ranked.length > MOST_TAGS ? `the ${MOST_TAGS} commonest of ${formatCount(ranked.length)}` : "";
      this.#tagAxes.set(dim.name, tags.length > 0 ? tagAxis(dim, tags.sort(), note) : null);
      this.#changed();
    });
  }
}
