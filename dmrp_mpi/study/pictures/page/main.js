// Joins the story, the map, the panel and the player to each other and to the keyboard.

const ZOOM_STEP = 1.5;
const PAN_PIXELS = 80;

const story = new Story(JSON.parse(byId("story").textContent));
const corners = story.data.box.flat().map(([x, y]) => ({ x, y }));
const camera = new Camera([...story.nodes, ...corners], 2.2 * (story.data.reach ?? 1));
const map = new NetworkMap(story, camera, byId("ground"), byId("map"));
const player = new Player(story, showStep);
const panel = new Panel(story, { onPick: pick, onPoint: point, onStep: (step) => player.go(step) });
const view = { step: null, picked: null, pointed: null, shading: null, isFollowing: false, hasMoved: true, frame: null };

// Many changes in one frame cost one drawing.
function redraw() {
  view.frame ??= requestAnimationFrame(() => {
    view.frame = null;
    if (view.hasMoved) showScale(story.data, camera, map.drawGround());
    view.hasMoved = false;
    map.draw({ ...view, step: player.step, glide: player.glide });
  });
}

function showStep() {
  const stop = story.stops[player.step];
  if (view.step !== stop.step) {
    Object.assign(view, { step: stop.step, pointed: null });
    byId("tip").hidden = true;
    panel.showStop(stop);
    if (view.picked) byId("node-state").replaceChildren(...panel.describe(view.picked, stop.step));
  }
  const place = placeBetween(stop, player.glide);
  if (view.isFollowing && (place.x !== camera.x || place.y !== camera.y)) camera.look(place);
  redraw();
}

function pick(node) {
  view.picked = node;
  panel.showNode(node, player.step);
  if (node) document.querySelector("aside").scrollTop = 0;
  if (node && !camera.sees(node, 0)) {
    follow(false);
    camera.look(node);
  }
  redraw();
}

function point(node) {
  if (node !== view.pointed) redraw();
  view.pointed = node;
}

function hover(pixel) {
  const node = pixel && map.nodeAt(pixel);
  const tip = byId("tip");
  point(node);
  tip.hidden = !node;
  byId("map").style.cursor = node ? "pointer" : "";
  if (!node) return;
  tip.replaceChildren(element("p", {}, element("b", {}, node.id), indexOf(node)), ...panel.describe(node, player.step));
  tip.style.left = tip.style.top = 0;
  const { offsetWidth: width, offsetHeight: height } = tip;
  tip.style.left = `${clamp(pixel[0] + 14, 0, camera.width - width)}px`;
  tip.style.top = `${clamp(pixel[1] + 14, 0, camera.height - height)}px`;
}

function follow(isOn) {
  view.isFollowing = isOn;
  byId("follow").setAttribute("aria-pressed", isOn);
  if (isOn) camera.look(story.stops[player.step].node, map.closeScale);
}

function fit() {
  follow(false);
  camera.fit();
}

function pan(across, down) {
  follow(false);
  camera.pan(across * PAN_PIXELS, down * PAN_PIXELS);
}

function shade(name) {
  view.shading = story.data.shadings[name] ?? null;
  showLegend(story, view.shading);
  redraw();
}

function find(text) {
  const node = story.nodes.find(({ id }) => id === text || id === text.trim());
  byId("find").setAttribute("aria-invalid", Boolean(text && !node));
  if (!node) return;
  follow(false);
  camera.look(node, Math.max(camera.scale, map.closeScale));
  pick(node);
  byId("find").blur();
}

const KEYS = {
  " ": () => player.toggle(),
  ArrowLeft: () => player.go(player.step - 1),
  ArrowRight: () => player.go(player.step + 1),
  PageUp: () => player.go(player.step - 10),
  PageDown: () => player.go(player.step + 10),
  Home: () => player.go(0),
  End: () => player.go(story.last),
  n: () => player.jump(1),
  p: () => player.jump(-1),
  f: () => follow(!view.isFollowing),
  0: fit,
  "+": () => camera.zoom(ZOOM_STEP),
  "=": () => camera.zoom(ZOOM_STEP),
  "-": () => camera.zoom(1 / ZOOM_STEP),
  Escape: () => pick(null),
  ShiftArrowLeft: () => pan(1, 0),
  ShiftArrowRight: () => pan(-1, 0),
  ShiftArrowUp: () => pan(0, 1),
  ShiftArrowDown: () => pan(0, -1),
};

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (target === byId("find")) return key === "Enter" && find(target.value);
  if (key === " " && target.matches("button, summary, select")) return;
  const action = (event.shiftKey && KEYS[`Shift${key}`]) || KEYS[key] || KEYS[key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
});
// After a click, Space should play, and not press that button again.
document.addEventListener("click", (event) => event.detail && event.target.closest("button, summary")?.blur());

byId("zoom-in").onclick = KEYS["+"];
byId("zoom-out").onclick = KEYS["-"];
byId("fit").onclick = fit;
byId("follow").onclick = KEYS.f;
byId("colour").append(...Object.keys(story.data.shadings).map((name) => new Option(name)));
byId("colour").hidden = byId("colour").length === 1;
byId("colour").value = story.data.colour ?? "";
byId("colour").onchange = (event) => shade(event.target.value);
camera.onChange = () => {
  view.hasMoved = true;
  redraw();
};
camera.listen(byId("map"), { onClick: (pixel) => pick(map.nodeAt(pixel)), onHover: hover, onDrag: () => follow(false) });

function resize() {
  camera.resize(byId("view").clientWidth, byId("view").clientHeight);
  player.drawStrip();
}

showHeading(story.data);
shade(story.data.colour);
resize();
new ResizeObserver(resize).observe(byId("view"));
// A failure is what its page is opened for.
player.go(story.failedStop?.step ?? 0);
