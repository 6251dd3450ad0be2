// The walk, from the data that story.py wrote, with all that follows from it worked out once.

const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 16 });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

class Story {
  constructor(data) {
    this.data = data;
    this.nodes = data.indices.map((index, row) => {
      const [x, y] = data.places[row];
      return { index, row, id: data.ids[row], x, y, visits: [], servedBy: null, servedFrom: Infinity };
    });
    const byIndex = new Map(this.nodes.map((node) => [node.index, node]));
    this.node = (index) => byIndex.get(index) ?? null;
    this.base = this.node(data.base);
    this.edges = data.edges.map(this.node);
    for (const state of ["dead", "unserved", "witnesses"]) this[state] = new Set(data[state].map(this.node));
    this.mules = data.mules.map((colour, index) => ({ index, colour, stops: [], trail: [], links: new Set() }));
    this.isFleet = this.mules.length > 1;
    this.stops = data.stops.map((stop, step) => this.#follow(stop, step));
    this.last = this.stops.length - 1;
    this.failedStop = data.failure !== null && data.isWhole ? this.mules[data.failedMule].stops.at(-1) : null;
    this.#countServed();
    this.events = [
      ["moves on a stale answer", "stale", (stop) => stop.isMisled],
      ["stale answers", "stale", (stop) => stop.heard?.truths],
      ["losses or silence", "lost", (stop) => stop.heard?.lost || stop.heard?.silent],
      ["new stops that served nobody", "grey", (stop) => stop.isFirst && stop.step && !stop.served.length],
    ]
      .map(([name, colour, test]) => ({ name, colour, steps: this.stops.filter(test).map((stop) => stop.step) }))
      .filter((event) => event.steps.length);
  }

  #follow(given, step) {
    const mule = this.mules[given.mule];
    const [node, to] = [this.node(given.node), this.node(given.to)];
    const before = mule.stops.at(-1);
    const served = given.served.map(this.node).filter((each) => each !== this.base);
    const stop = { ...given, step, mule, node, to, served, after: null };
    stop.isFirst = !node.visits.some((visit) => visit.mule === mule);
    stop.isMisled = Boolean(given.heard?.truths?.some(([index]) => index === given.to));
    // In a fleet, a mule serves on arriving, and others decide before it does.
    for (const each of served) Object.assign(each, { servedBy: stop, servedFrom: before ? before.step + 1 : 0 });
    if (before) before.after = stop;
    if (to && to !== node) {
      const link = `${Math.min(node.index, to.index)} ${Math.max(node.index, to.index)}`;
      if (!mule.links.has(link)) mule.trail.push(stop);
      mule.links.add(link);
    }
    node.visits.push(stop);
    mule.stops.push(stop);
    return stop;
  }

  #countServed() {
    this.servedBy = new Array(this.stops.length).fill(0);
    for (const node of this.nodes) {
      if (node === this.base || this.dead.has(node) || this.unserved.has(node)) continue;
      // A failure can come between a mule's serving and the record of that stop.
      if (this.data.isWhole) node.servedFrom = Math.min(node.servedFrom, this.last);
      if (node.servedFrom <= this.last) this.servedBy[node.servedFrom] += 1;
    }
    for (let step = 1; step <= this.last; step++) this.servedBy[step] += this.servedBy[step - 1];
  }

  // How many of a mule's stops come before this step.
  stopsBefore(mule, step) {
    let [low, high] = [0, mule.stops.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (mule.stops[middle].step < step) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  placeOf(mule, step) {
    const latest = mule.stops[this.stopsBefore(mule, step) - 1];
    return latest ? (latest.to ?? latest.node) : this.base;
  }

  // One entry for each node that the mule dealt with at a stop, the highest answer first, and plain zeros last.
  exchanges(stop) {
    const rows = new Map();
    const row = (index) => {
      if (!rows.has(index)) rows.set(index, { node: this.node(index), lost: [] });
      return rows.get(index);
    };
    const { counts = [], truths = [], tables = [], silent = [], lost = [] } = stop.heard ?? {};
    for (const [index, count] of counts) row(index).count = count;
    for (const [index, truth] of truths) row(index).truth = truth;
    for (const [index, size] of tables) row(index).table = size;
    for (const index of silent) row(index).isSilent = true;
    for (const [index, kind, times] of lost) row(index).lost.push({ kind, times });
    for (const each of rows.values()) each.answer = each.isSilent ? undefined : (each.count ?? each.table);
    const isOfNote = (each) => each.node === stop.to || each.isSilent || each.lost.length > 0;
    const rank = (each) => Number(each.answer) || (isOfNote(each) ? 0.5 : 0);
    return [...rows.values()].sort((a, b) => rank(b) - rank(a) || a.node.index - b.node.index);
  }

  // For measured links, with the chances that the neighbour hears the node, and the node it.
  linksOf(node) {
    const { edges, data: { chances } } = this;
    const links = [];
    for (let end = edges.indexOf(node); end >= 0; end = edges.indexOf(node, end + 1)) {
      links.push({ node: edges[end ^ 1], out: chances?.[end], back: chances?.[end ^ 1] });
    }
    return links;
  }

  stateOf(node, step) {
    if (node === this.base) return "the base";
    if (this.dead.has(node)) return "dead";
    if (this.unserved.has(node)) return this.data.failure === null ? "never served" : "not served before the failure";
    if (node.servedFrom > step) return "not yet served";
    return node.servedBy ? `served at stop ${number(node.servedBy.step)}` : "served";
  }
}
