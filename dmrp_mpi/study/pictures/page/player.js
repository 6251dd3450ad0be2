// Which stop is shown, and the buttons, slider and clock that change it.

const SPEEDS = [1, 2, 5, 15, 50, 200, 1000];
const SECONDS_FOR_A_WALK = 60;
const FASTEST_GLIDE = 15;
// The share of a stop's time that passes before the mule leaves.
const DWELL = 0.55;

class Player {
  step = 0;
  glide = 0;
  #frame = null;

  constructor(story, onChange) {
    Object.assign(this, { story, onChange });
    byId("slider").max = story.last;
    byId("speed").append(...SPEEDS.map((speed) => new Option(`${number(speed)} / s`, speed)));
    byId("speed").value = SPEEDS.find((speed) => story.last / speed <= SECONDS_FOR_A_WALK) ?? SPEEDS.at(-1);
    byId("event").append(...story.events.map(({ name, steps }) => new Option(`${name} (${number(steps.length)})`)));
    byId("events").hidden = !story.events.length;
    byId("event").onchange = () => this.drawStrip();
    byId("slider").oninput = (event) => this.go(event.target.valueAsNumber);
    byId("strip").onclick = (event) => this.go(Math.round((story.last * event.offsetX) / event.target.clientWidth));
    byId("play").onclick = () => this.toggle();
    byId("first").onclick = () => this.go(0);
    byId("back").onclick = () => this.go(this.step - 1);
    byId("next").onclick = () => this.go(this.step + 1);
    byId("last").onclick = () => this.go(story.last);
    byId("previous-event").onclick = () => this.jump(-1);
    byId("next-event").onclick = () => this.jump(1);
  }

  get isPlaying() {
    return this.#frame !== null;
  }

  go(step) {
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    this.#show(clamp(step, 0, this.story.last), 0);
  }

  toggle() {
    if (this.isPlaying) return this.go(this.step);
    let time = this.step === this.story.last ? 0 : this.step;
    let then = performance.now();
    const tick = () => {
      const [now, speed] = [performance.now(), Number(byId("speed").value)];
      // A tab that was hidden goes on from where it was.
      time += (speed * Math.min(now - then, 250)) / 1000;
      then = now;
      if (time >= this.story.last) return this.go(this.story.last);
      this.#frame = requestAnimationFrame(tick);
      this.#show(Math.floor(time), speed > FASTEST_GLIDE ? 0 : Math.max((time % 1) - DWELL, 0) / (1 - DWELL));
    };
    tick();
  }

  // To the nearest stop of the chosen kind in this direction, going round at the ends.
  jump(direction) {
    const steps = this.#event?.steps;
    if (!steps) return;
    if (direction > 0) this.go(steps.find((step) => step > this.step) ?? steps[0]);
    else this.go(steps.findLast((step) => step < this.step) ?? steps.at(-1));
  }

  // Above the slider: the share of sensors served, and a tick for each stop of the chosen kind.
  drawStrip() {
    const { story } = this;
    const { clientWidth: width, clientHeight: height } = byId("strip");
    const { ink } = new Pen(byId("strip"));
    ink.fillStyle = `${COLOURS.served}77`;
    for (let x = 0; x < width; x++) {
      const share = story.servedBy[Math.round((x / width) * story.last)] / (story.data.living || 1);
      ink.fillRect(x, height, 1, -height * share);
    }
    if (!this.#event) return;
    ink.fillStyle = COLOURS[this.#event.colour];
    for (const x of new Set(this.#event.steps.map((step) => Math.round(((width - 2) * step) / (story.last || 1))))) {
      ink.fillRect(x, height - 9, 2, 9);
    }
  }

  get #event() {
    return this.story.events[byId("event").selectedIndex];
  }

  #show(step, glide) {
    Object.assign(this, { step, glide });
    byId("slider").value = step;
    const action = this.isPlaying ? "Pause" : "Play";
    if (byId("play").textContent !== action) byId("play").textContent = action;
    this.onChange();
  }
}
