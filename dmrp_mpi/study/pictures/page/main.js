// Joins the walk, the map, the panel and the player to each other and to the keyboard.

const ZOOM_STEP = 1.5;
const PAN_PIXELS = 80;
// A mule that is nearer than this to the edge of a zoomed view is brought back to the middle.
const EDGE_PIXELS = 20;
// Browsers refuse a page that changes its address many times a second.
const ADDRESS_DELAY_MS = 150;

const walk = new Walk(JSON.parse(byId("data").textContent));
const corners = walk.data.box.flat().map(([x, y]) => ({ x, y }));
const camera = new Camera([...walk.nodes, ...walk.waypoints, ...corners], 2.2 * (walk.data.range ?? 1));
const map = new NetworkMap(walk, camera, byId("ground"), byId("map"));
const player = new Player(walk, showStop);
const panel = new Panel(walk, { onPick: pick, onPoint: point, onStop: goToStop });
const view = { stop: null, picked: null, pointed: null, shading: null, isFollowing: false, hasMoved: true };
let [frame, addressTimer] = [null, null];

// Many changes in one frame cost one drawing.
function redraw() {
  frame ??= requestAnimationFrame(() => {
    frame = null;
    if (view.hasMoved) showScale(walk.data, camera, map.drawGround());
    view.hasMoved = false;
    map.draw(view, player);
  });
}

function showStop() {
  const { stop } = player;
  const place = placeOf(stop.mule, player);
  const isNew = view.stop !== stop;
  if (isNew) {
    Object.assign(view, { stop, pointed: null });
    byId("tip").hidden = true;
    panel.showStop(stop);
    if (view.picked) byId("node-state").replaceChildren(...panel.describe(view.picked, stop.step));
  }
  const isLost = isNew && !camera.isFitted && !camera.sees(place, -EDGE_PIXELS);
  if (isLost || (view.isFollowing && (place.x !== camera.x || place.y !== camera.y))) camera.look(place);
  writeAddress();
  redraw();
}

function goToStop({ mule, step }) {
  if (player.mule && player.mule !== mule) player.keepTo(String(mule.index), step);
  else player.go(step);
}

// The address names what is shown, so that Back, a reload or a link comes to the same picture.
// It is the only memory: the controls have autocomplete="off", or the browser would restore them alone.
function writeAddress() {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => {
    const address = new URLSearchParams({ stop: player.stop.step });
    if (player.mule) address.set("mule", player.mule.index);
    if (!byId("colour").hidden) address.set("colour", byId("colour").value);
    history.replaceState(null, "", `#${address}`);
  }, ADDRESS_DELAY_MS);
}

function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const step = parseInt(address.get("stop"), 10);
  shade(address.get("colour") ?? walk.data.colour);
  // A failure is what its page is opened for.
  player.keepTo(address.get("mule"), step >= 0 ? step : (walk.failedStop?.step ?? 0));
}

function pick(node) {
  view.picked = node;
  panel.showNode(node, player.stop.step);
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
  tip.replaceChildren(element("p", {}, element("b", {}, node.id), indexOf(node)), ...panel.describe(node, player.stop.step));
  // The tip is measured in the corner, where no edge of the map makes its lines wrap.
  tip.style.left = tip.style.top = 0;
  const { offsetWidth: width, offsetHeight: height } = tip;
  tip.style.left = `${clamp(pixel[0] + 14, 0, camera.width - width)}px`;
  tip.style.top = `${clamp(pixel[1] + 14, 0, camera.height - height)}px`;
}

function follow(isOn) {
  view.isFollowing = isOn;
  byId("follow").setAttribute("aria-pressed", isOn);
  if (isOn) camera.look(player.stop.place, map.closeScale);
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
  view.shading = Object.hasOwn(walk.data.shadings, name) ? walk.data.shadings[name] : null;
  byId("colour").value = view.shading ? name : "";
  showLegend(walk, view.shading);
  writeAddress();
  redraw();
}

function find(text) {
  const node = walk.nodes.find(({ id }) => id === text) ?? walk.nodes.find(({ id }) => id === text.trim());
  const among = walk.data.hasAllNodes ? "" : " on this page";
  sayNotFound(node || !text.trim() ? "" : `No node${among} has the id “${text.trim()}”.`);
  if (!node) return;
  follow(false);
  camera.look(node, Math.max(camera.scale, map.closeScale));
  pick(node);
  byId("find").blur();
}

function sayNotFound(message) {
  byId("find").setAttribute("aria-invalid", Boolean(message));
  byId("not-found").textContent = message;
}

const KEYS = {
  " ": () => player.toggle(),
  ArrowLeft: () => player.advance(-1),
  ArrowRight: () => player.advance(1),
  PageUp: () => player.advance(-10),
  PageDown: () => player.advance(10),
  Home: () => player.advance(-Infinity),
  End: () => player.advance(Infinity),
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
byId("find").oninput = () => sayNotFound("");
byId("follow").onclick = KEYS.f;
byId("colour").append(...Object.keys(walk.data.shadings).map((name) => new Option(name)));
byId("colour").hidden = byId("colour").length === 1;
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

showHeading(walk.data);
resize();
new ResizeObserver(resize).observe(byId("view"));
readAddress();
addEventListener("hashchange", readAddress);
