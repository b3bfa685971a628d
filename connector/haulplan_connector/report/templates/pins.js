/** A tour's numbered pins. One that would cover another moves aside, with a line to its place. */
class Pins {
  static SIZE = 20;
  static NAME_HEIGHT = 14;
  static FURTHEST = 160;

  constructor(box) {
    this.box = box;
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `500 11.5px ${getComputedStyle(box).fontFamily}`;
  }

  /** Stops have x and y in pixels, a number and a label. Nothing is put on the obstacles, which are rectangles. */
  draw(stops, obstacles = []) {
    this.frame = { width: this.box.clientWidth, height: this.box.clientHeight };
    this.taken = [...obstacles];
    const inView = stops.filter(({ x, y }) => this.isInside({ x, y, width: 0, height: 0 }));
    // Pins that can stay put go first, so that none is pushed aside by one that had to move anyway.
    const pins = inView.map((stop) => ({ stop, place: this.take([this.pinAt(stop.x, stop.y)]) }));
    for (const pin of pins) pin.place ??= this.take(this.around(pin.stop)) ?? this.pinAt(pin.stop.x, pin.stop.y);
    this.box.replaceChildren(...pins.flatMap(({ stop, place }) => [
      this.leader(stop, place), this.element("pin", place, stop.number), this.name(stop.label, place),
    ]).filter(Boolean));
  }

  pinAt(x, y) {
    return { x: x - Pins.SIZE / 2, y: y - Pins.SIZE / 2, width: Pins.SIZE, height: Pins.SIZE };
  }

  * around({ x, y }) {
    for (let radius = 8; radius < Pins.FURTHEST; radius += 6) {
      for (let angle = 0; angle < 2 * Math.PI; angle += 10 / radius) {
        yield this.pinAt(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
      }
    }
  }

  /** Reserve the first of the rectangles that is free, if any is. */
  take(rectangles) {
    const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
    for (const rectangle of rectangles) {
      if (this.isInside(rectangle) && !this.taken.some((other) => overlap(rectangle, other))) {
        this.taken.push(rectangle);
        return rectangle;
      }
    }
    return null;
  }

  isInside({ x, y, width, height }) {
    return x >= 0 && y >= 0 && x + width <= this.frame.width && y + height <= this.frame.height;
  }

  leader(stop, place) {
    const [right, down] = [place.x + Pins.SIZE / 2 - stop.x, place.y + Pins.SIZE / 2 - stop.y];
    if (Math.hypot(right, down) < 1) return null;
    const line = this.element("leader", stop);
    line.style.width = `${Math.hypot(right, down)}px`;
    line.style.transform = `rotate(${Math.atan2(down, right)}rad)`;
    return line;
  }

  /** To the right of its pin, or to the left, or left out. */
  name(label, pin) {
    const width = this.ruler.measureText(label).width + 2;
    const beside = (x) => ({ x, y: pin.y + 3, width, height: Pins.NAME_HEIGHT });
    const place = this.take([beside(pin.x + Pins.SIZE + 2), beside(pin.x - width - 2)]);
    return place && this.element("name", place, label);
  }

  element(className, { x, y }, textContent = "") {
    const element = Object.assign(document.createElement("span"), { className, textContent });
    element.style.cssText = `left:${x}px;top:${y}px`;
    return element;
  }
}
