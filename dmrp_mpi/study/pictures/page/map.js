// The network at one stop. The edges lie on a canvas of their own, redrawn only as the view moves.

const MOST_EDGES_IN_VIEW = 12000;
const MOST_IDS_IN_VIEW = 70;
const MOST_ANSWERS_WRITTEN = 150;
const MOST_LARGE_CROSSES = 400;
// Dots smaller than this lie so close that they would hide a trail beneath them.
const CROWDED_RADIUS = 2;
const RECENT_MOVES = 6;
// A neighbourhood narrower than this has no room for its answers.
const LEAST_PIXELS_FOR_ANSWERS = 45;

class NetworkMap {
  constructor(story, camera, ground, canvas) {
    Object.assign(this, { story, camera, ground, canvas });
    this.at = (point) => [camera.left(point), camera.top(point)];
    this.hop = story.data.reach ?? this.#longHop();
  }

  // Returns whether the edges in view were few enough to draw.
  drawGround() {
    const { story, camera, at } = this;
    const pen = new Pen(this.ground);
    this.inView = story.nodes.filter((node) => camera.sees(node));
    const zoom = camera.scale / camera.fittingScale;
    const spacing = zoom * Math.sqrt((camera.width * camera.height) / story.nodes.length);
    this.radius = clamp(spacing / 7, 1, 5.5);
    pen.lines(story.data.box.map((edge) => edge.map(([x, y]) => at({ x, y }))), COLOURS.waiting, 1, [2, 4]);
    const edges = [];
    for (let end = 0; end < story.edges.length; end += 2) {
      const [from, to] = [story.edges[end], story.edges[end + 1]];
      if (camera.sees(from) || camera.sees(to)) edges.push([at(from), at(to)]);
      if (edges.length > MOST_EDGES_IN_VIEW) return false;
    }
    const strength = clamp((1.2 * story.nodes.length) / story.edges.length, 0.04, 0.3);
    pen.lines(edges, `rgb(95 102 109 / ${strength})`);
    return true;
  }

  // `glide` is the share of its next move that the mule has made.
  draw({ step, glide, shading, picked, pointed }) {
    const { story, camera, at } = this;
    const pen = new Pen(this.canvas);
    const stop = story.stops[step];
    const exchanges = story.exchanges(stop);
    if (story.data.reach) {
      const reach = story.data.reach * camera.scale;
      pen.dots([at(stop.node)], reach, `${stop.mule.colour}12`);
      pen.rings([at(stop.node)], reach, `${stop.mule.colour}66`, 1);
    }
    const drawTrails = () => story.mules.forEach((mule) => this.#drawTrail(pen, mule, step));
    const isCrowded = this.radius < CROWDED_RADIUS;
    if (!isCrowded) drawTrails();
    if (picked) pen.lines(story.linksOf(picked).map(({ node }) => [at(picked), at(node)]), `${COLOURS.ink}88`);
    this.#drawExchanges(pen, stop, exchanges);
    this.#drawSensors(pen, stop, shading);
    if (isCrowded) drawTrails();
    this.#drawOutcomes(pen);
    pen.base(at(story.base));
    if (stop.to) pen.arrow(at(stop.node), at(stop.to), stop.mule.colour, this.radius + 3);
    this.#drawMules(pen, stop, glide);
    pen.rings([picked, pointed].filter(Boolean).map(at), this.radius + 8, COLOURS.ink, 2);
    this.#write(pen, stop, exchanges);
  }

  nodeAt([left, top]) {
    let [nearest, least] = [null, this.radius + 7];
    for (const node of this.inView) {
      const distance = Math.hypot(this.camera.left(node) - left, this.camera.top(node) - top);
      if (distance < least) [nearest, least] = [node, distance];
    }
    return nearest;
  }

  // The scale at which a stop's neighbourhood fills the view.
  get closeScale() {
    const { camera } = this;
    return Math.max(Math.min(camera.width, camera.height) / (3.6 * this.hop), camera.fittingScale);
  }

  #longHop() {
    const hops = this.story.stops
      .map(({ node, to }) => (to ? Math.hypot(to.x - node.x, to.y - node.y) : 0))
      .filter(Boolean)
      .sort((a, b) => a - b);
    return hops[Math.floor(0.9 * hops.length)] ?? this.camera.bounds.width + this.camera.bounds.height;
  }

  #drawTrail(pen, mule, step) {
    const { camera, at } = this;
    const link = (stop) => [at(stop.node), at(stop.to)];
    const walked = mule.trail.filter((stop) => stop.step < step && (camera.sees(stop.node) || camera.sees(stop.to)));
    pen.lines(walked.map(link), `${mule.colour}99`, clamp(this.radius / 2, 1, 2));
    const done = this.story.stopsBefore(mule, step);
    const recent = mule.stops.slice(Math.max(done - RECENT_MOVES, 0), done).filter((stop) => stop.to);
    pen.lines(recent.map(link), mule.colour, 2.5);
  }

  #drawExchanges(pen, stop, exchanges) {
    const { at, radius } = this;
    const kinds = { asked: [], stale: [], lost: [] };
    for (const each of exchanges) {
      if (each.isSilent || each.lost.length) kinds.lost.push(at(each.node));
      else if (each.truth === undefined) kinds.asked.push(at(each.node));
      if (each.truth !== undefined) kinds.stale.push(at(each.node));
    }
    const spokes = (places) => places.map((place) => [at(stop.node), place]);
    pen.lines(spokes(kinds.asked), `${COLOURS.asked}40`);
    pen.lines(spokes(kinds.stale), `${COLOURS.stale}80`);
    pen.lines(spokes(kinds.lost), `${COLOURS.lost}aa`, 1.2, [4, 4]);
    if (this.hop * this.camera.scale < LEAST_PIXELS_FOR_ANSWERS / 2) return;
    pen.rings(kinds.asked, radius + 2.5, COLOURS.asked, 1.2);
    pen.rings(kinds.lost, radius + 2.5, COLOURS.lost, 1.8);
    pen.rings(kinds.stale, radius + 3, COLOURS.stale, 2.4);
  }

  #drawSensors(pen, stop, shading) {
    const { story, at, radius } = this;
    const { ramp } = story.data;
    const groups = new Map([COLOURS.waiting, COLOURS.served, ...ramp].map((colour) => [colour, []]));
    const colourOf = (node) => {
      if (!shading) return node.servedFrom <= stop.step ? COLOURS.served : COLOURS.waiting;
      const [value, [low, high]] = [shading.values[node.row], shading.limits];
      if (value === null) return COLOURS.waiting;
      return ramp[Math.round(clamp((value - low) / (high - low), 0, 1) * (ramp.length - 1))];
    };
    for (const node of this.inView) if (!story.dead.has(node)) groups.get(colourOf(node)).push(at(node));
    for (const [colour, places] of groups) pen.dots(places, shading ? radius * 1.3 : radius, colour);
    if (!shading) pen.dots(stop.served.map(at), radius + 0.7, COLOURS.fresh);
  }

  #drawOutcomes(pen) {
    const { story, at, radius } = this;
    const inView = (nodes) => (nodes.size ? this.inView.filter((node) => nodes.has(node)).map(at) : []);
    const cross = (places, colour) => pen.crosses(places, Math.max(radius, places.length > MOST_LARGE_CROSSES ? 2 : 4), colour);
    cross(inView(story.dead), COLOURS.ink);
    if (story.data.failure === null) cross(inView(story.unserved), COLOURS.lost);
    pen.diamonds(inView(story.witnesses), radius + 5, COLOURS.fresh);
  }

  #drawMules(pen, stop, glide) {
    const { story, at } = this;
    for (const mule of story.mules) {
      if (mule !== stop.mule) pen.mule(at(story.placeOf(mule, stop.step)), mule.colour, 6);
    }
    pen.mule(at(placeBetween(stop, glide)), stop.mule.colour);
    if (stop === story.failedStop) pen.rings([at(stop.node)], 15, COLOURS.lost, 3);
  }

  #write(pen, stop, exchanges) {
    const { at, radius } = this;
    if (this.hop * this.camera.scale >= LEAST_PIXELS_FOR_ANSWERS) {
      const chosenFirst = (a, b) => (b.node === stop.to) - (a.node === stop.to);
      for (const each of exchanges.sort(chosenFirst).slice(0, MOST_ANSWERS_WRITTEN)) {
        const write = (text, colour) => pen.label(at(each.node), radius + 2, text, colour, 700);
        if (each.isSilent) write("?", COLOURS.lost);
        else if (each.truth !== undefined) write(`${each.count} (${each.truth})`, COLOURS.stale);
        else if (each.answer !== undefined) write(`${each.answer}`, COLOURS.asked);
      }
    }
    if (this.inView.length > MOST_IDS_IN_VIEW) return;
    pen.keepClear(this.inView.map(at), radius - 2);
    for (const node of this.inView) {
      const id = node.id.length > 16 ? `${node.id.slice(0, 15)}…` : node.id;
      pen.label(at(node), radius + 2, `id ${id}`, COLOURS.grey);
    }
  }
}

function placeBetween({ node, to }, share) {
  return to ? { x: node.x + share * (to.x - node.x), y: node.y + share * (to.y - node.y) } : node;
}
