// What stands round the map: the heading, the notes, the totals, the legend and the scales.

const MOST_MULES_NAMED = 8;

function showHeading({ heading, facts, settings, failure, notes, totals }) {
  byId("heading").textContent = heading;
  byId("facts").append(facts.join(" · "), ...settings.flatMap((text) => [" · ", element("b", {}, text)]));
  byId("failure").hidden = failure === null;
  byId("failure").append(element("b", {}, "The run failed: "), failure ?? "");
  byId("notes").append(...notes.map((note) => element("li", {}, note)));
  byId("totals").append(...Object.entries(totals).flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]));
}

function showLegend(walk, shading) {
  const middle = [9, 9];
  const has = (kind) => walk.stops.some((stop) => stop.heard?.[kind]);
  const dot = (colour) => (pen) => pen.dots([middle], 4.5, colour);
  const ring = (colour, width) => (pen) => pen.rings([middle], 6, colour, width);
  const cross = (colour) => (pen) => pen.crosses([middle], 4, colour);
  const mules = walk.mules.length > MOST_MULES_NAMED ? walk.mules.slice(0, 1) : walk.mules;
  const nameOf = (mule) => (mules.length > 1 ? `mule ${mule.index}` : walk.isFleet ? "mules, a colour each" : "mule");
  const entries = [
    ...mules.map((mule) => [nameOf(mule), (pen) => pen.mule(middle, mule.colour, 6.5)]),
    ["base", (pen) => pen.base(middle, 5)],
    !shading && ["waiting", dot(COLOURS.waiting)],
    !shading && ["served", dot(COLOURS.served)],
    !shading && ["served here", dot(COLOURS.fresh)],
    has("counts") && ["asked, with its answer", ring(COLOURS.asked, 1.2)],
    has("tables") && ["sent its table", ring(COLOURS.asked, 1.2)],
    has("truths") && ["stale (the truth)", ring(COLOURS.stale, 2.4)],
    (has("lost") || has("silent")) && ["message lost", ring(COLOURS.lost, 1.8)],
    walk.dead.size && ["dead", cross(COLOURS.ink)],
    walk.unserved.size && walk.data.failure === null && ["never served", cross(COLOURS.lost)],
    walk.witnesses.size && ["witness", (pen) => pen.diamonds([middle], 7, COLOURS.fresh)],
  ];
  byId("legend").replaceChildren(...entries.filter(Boolean).map(([name, draw]) => {
    const sample = element("canvas", {});
    draw(new Pen(sample, 18, 18));
    return element("li", {}, sample, name);
  }));
  byId("ramp").hidden = !shading;
  if (!shading) return;
  byId("ramp").replaceChildren(
    shading.label,
    element("div", { style: `background: linear-gradient(to right, ${walk.data.ramp.join()})` }),
    element("p", {}, shading.limits.map((limit) => element("span", {}, number(Number(limit.toPrecision(3)))))),
  );
}

function showScale({ unit, unitName, caption }, camera, hasEdges) {
  byId("caption").textContent = [caption, !hasEdges && "zoom in to see the edges"].filter(Boolean).join("; ");
  byId("ruler").hidden = unit === null;
  if (unit === null) return;
  // The ruler is 1, 2 or 5 times a power of ten, and at most 130 pixels long.
  const longest = (130 / camera.scale) * unit;
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = Number(([5, 2, 1].map((each) => each * power).find((each) => each <= longest) ?? power).toPrecision(1));
  byId("ruler").style.width = `${(length / unit) * camera.scale}px`;
  byId("ruler").textContent = `${length >= 1e9 || length < 1e-6 ? length.toExponential() : number(length)}${unitName}`;
}
