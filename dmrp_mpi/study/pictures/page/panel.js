// The stop and the picked node, in words. Users' text enters the page only as text nodes.

const ROWS_AT_FIRST = 200;

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat(2).filter(Boolean));
  return made;
}

const quiet = (...words) => element("p", { className: "quiet" }, ...words);

class Panel {
  constructor(story, { onPick, onPoint, onStep }) {
    Object.assign(this, { story, onPick, onPoint, onStep });
  }

  showStop(stop, most = ROWS_AT_FIRST) {
    const { story } = this;
    const exchanges = story.exchanges(stop);
    const served = story.servedBy[stop.step];
    const swatch = element("span", { className: "swatch", style: `background: ${stop.mule.colour}` });
    const visit = stop.node.visits.filter((each) => each.mule === stop.mule).indexOf(stop) + 1;
    const isCut = Math.max(stop.served.length, exchanges.length) > most;
    byId("stop").replaceChildren(...[
      element("h2", {}, `Stop ${number(stop.step)} of ${number(story.last)}`),
      element("p", { id: "where" },
        swatch, story.isFleet ? `Mule ${stop.mule.index}, round ${number(stop.round)}, at ` : "At ",
        this.#chip(stop.node), indexOf(stop.node), stop.node === story.base && ", the base",
        visit === 1 ? ", first visit" : `, visit ${number(visit)}`),
      this.#verdict(stop, exchanges),
      element("h3", {}, `Served here: ${stop.served.length ? number(stop.served.length) : "nobody new"}`),
      element("div", { id: "served", className: "chips" }, stop.served.slice(0, most).map((node) => this.#chip(node))),
      element("progress", { value: served, max: story.data.living || 1, ariaLabel: "Sensors served" }),
      quiet(`${number(served)} of ${counted(story.data.living, story.dead.size ? "living sensor" : "sensor")} so far`),
      story.data.isRecorded && this.#answers(stop, exchanges, most),
      isCut && element("button", { onclick: () => this.showStop(stop, Infinity) }, `Only ${most} are listed: show all`),
    ].flat().filter(Boolean));
  }

  showNode(node, step) {
    byId("node").hidden = !node;
    if (!node) return;
    const link = (stop) => element("button", { className: "chip", onclick: () => this.onStep(stop.step) }, number(stop.step));
    const names = (stop) => ["counts", "tables", "lost"].some((kind) => stop.heard?.[kind]?.some(([index]) => index === node.index));
    const row = (title, stops) => stops.length > 0 && [
      element("h3", {}, title, stops.length > ROWS_AT_FIRST && ` (the first ${ROWS_AT_FIRST})`),
      element("div", { className: "chips" }, stops.slice(0, ROWS_AT_FIRST).map(link)),
    ];
    byId("node").replaceChildren(element("div", {},
      element("button", { className: "close", ariaLabel: "Close", onclick: () => this.onPick(null) }, "×"),
      element("h2", {}, `Node ${node.id}`, indexOf(node)),
      element("div", { id: "node-state" }, this.describe(node, step)),
      row("Served at stop", node.servedBy ? [node.servedBy] : []),
      row("Asked at stops", this.story.stops.filter(names)),
      row("Stood on at stops", node.visits),
      this.#neighbours(this.story.linksOf(node))));
  }

  #neighbours(links) {
    if (!links.length) return [];
    const percent = (chance) => `${number(Math.round(1000 * chance) / 10)}%`;
    const entry = ({ node, out, back }) => (out === undefined
      ? this.#chip(node)
      : element("span", { className: "link" }, this.#chip(node), ` ${percent(out)} / ${percent(back)}`));
    return [
      element("h3", {}, `Neighbours: ${number(links.length)}`, this.story.data.chances && " (heard there / here)"),
      element("div", { id: "neighbours", className: "chips" }, links.map(entry)),
    ];
  }

  describe(node, step) {
    const measures = Object.values(this.story.data.shadings)
      .filter(({ values }) => values[node.row] !== null)
      .map(({ label, values }) => `${label}: ${number(values[node.row])}`);
    return [this.story.stateOf(node, step), ...measures].map((text) => element("p", {}, text));
  }

  #chip(node) {
    return element("button", {
      className: "chip",
      title: `${node.id}${indexOf(node)}`,
      onclick: () => this.onPick(node),
      onpointerenter: () => this.onPoint(node),
      onpointerleave: () => this.onPoint(null),
    }, node.id);
  }

  #verdict(stop, exchanges) {
    const say = (tone, ...words) => element("p", { id: "verdict", className: `verdict ${tone}` }, words);
    if (!stop.to) {
      if (stop === this.story.failedStop) return say("lost", "The run failed here.");
      if (this.story.data.failure !== null) return say("", "This mule was here when the run failed.");
      return say("", this.story.isFleet ? "This mule's walk ends." : "The walk ends.");
    }
    const failure = stop === this.story.failedStop && " Then the run failed.";
    if (stop.to === stop.node) return say("", "Waited a round.", failure);
    const isBack = stop.to.visits.some((visit) => visit.mule === stop.mule && visit.step < stop.step);
    const went = [isBack ? "Went back to " : "Went to ", this.#chip(stop.to)];
    const { count, truth, isSilent } = exchanges.find((each) => each.node === stop.to) ?? {};
    const gain = stop.after?.served.length;
    const outcome = stop.after && (gain || !isBack) && ` There it served ${gain ? number(gain) : "nobody"} new.`;
    if (truth !== undefined) {
      return say("stale", went, `, on a stale answer: it said ${count}, and the truth was ${truth}.`, outcome, failure);
    }
    const why = isSilent ? ", which never answered" : count !== undefined && !isBack && `, which answered ${count}`;
    return say("", went, why, ".", outcome, failure);
  }

  #answers(stop, exchanges, most) {
    if (!stop.heard) return [element("h3", {}, "Asked"), quiet("This stop's answers are left out of the page.")];
    const { tables = [], truths = [], silent = [], lost = [] } = stop.heard;
    const losses = lost.reduce((sum, [, , times]) => sum + times, 0);
    const asked = exchanges.filter((each) => each.isSilent || each.answer !== undefined).length;
    const title = element("h3", {},
      `Asked${tables.length ? " for tables" : ""}: ${asked ? number(asked) : "nobody"}`,
      [[truths.length, "stale", "stale"], [silent.length, "silent", "lost"], [losses, "lost", "lost"]]
        .map(([count, word, className]) => count > 0 && element("span", { className }, ` · ${number(count)} ${word}`)));
    if (!exchanges.length) return title;
    const heads = ["node", tables.length ? "neighbours" : "answer", ""].map((name) => element("th", {}, name));
    const rows = exchanges.slice(0, most).map((each) => this.#row(each, stop, Number(exchanges[0].answer)));
    return [title, element("table", { id: "answers" }, element("thead", {}, element("tr", {}, heads)), element("tbody", {}, rows))];
  }

  #row({ node, answer, truth, isSilent, lost }, stop, highest) {
    const losses = lost.map(({ kind, times }) => (times > 1 ? `${kind} ×${number(times)}` : kind));
    const remarks = [
      node === stop.to && ["chosen", ""],
      truth !== undefined && [`stale: truly ${truth}`, "stale"],
      this.story.dead.has(node) && ["dead", ""],
      lost.length > 0 && [`lost: ${losses.join(", ")}`, "lost"],
    ].filter(Boolean);
    const share = `--share: ${(100 * Number(answer)) / highest || 0}%`;
    return element("tr", { className: node === stop.to ? "chosen" : "" },
      element("td", {}, this.#chip(node)),
      element("td", isSilent ? { className: "lost" } : { style: share }, isSilent ? "silent" : `${answer ?? "–"}`),
      element("td", {}, remarks.map(([text, className], place) => [place > 0 && "; ", element("span", { className }, text)])));
  }
}

// A mule's code knows nodes by index, and so do its error messages.
function indexOf(node) {
  return node.id === String(node.index) ? "" : ` (index ${node.index})`;
}
