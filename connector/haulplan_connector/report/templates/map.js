"use strict";

/** A map that pans and zooms. A point (x, y) of the drawing is at (left + x * zoom, top + y * zoom) on screen. */
class TourMap {
  static TILE = 256;
  static MAX_TILE_LEVEL = 18;
  static EQUATOR_KM = 40075;

  constructor(box) {
    this.box = box;
    this.svg = box.querySelector("svg");
    this.world = box.querySelector("#world");
    [this.west, this.north, this.unit] = ["west", "north", "unit"].map((key) => Number(box.dataset[key]));
    this.tiles = new Map();
    this.route = null;
    this.stops = [];
    this.listen();
    new ResizeObserver(() => this.fit()).observe(box);
    this.fit();
  }

  listen() {
    const zoomCentre = (factor) => this.zoomAt(factor, this.box.clientWidth / 2, this.box.clientHeight / 2);
    const zoomPointer = (factor, event) => {
      const frame = this.box.getBoundingClientRect();
      this.zoomAt(factor, event.clientX - frame.left, event.clientY - frame.top);
    };
    this.box.querySelector("#zoom-in").addEventListener("click", () => zoomCentre(1.6));
    this.box.querySelector("#zoom-out").addEventListener("click", () => zoomCentre(1 / 1.6));
    this.box.querySelector("#zoom-fit").addEventListener("click", () => this.fit());
    this.box.querySelector("#show-tiles")?.addEventListener("change", () => this.draw());
    this.svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      zoomPointer(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event);
    }, { passive: false });

    let last = null;
    let dragged = 0;
    this.svg.addEventListener("pointerdown", (event) => { last = event; dragged = 0; });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => { last = null; });
    addEventListener("pointermove", (event) => {
      if (last?.pointerId !== event.pointerId) return;
      const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
      this.left += right;
      this.top += down;
      dragged += Math.abs(right) + Math.abs(down);
      last = event;
      this.draw();
    });
    // The click that ends a drag selects nothing.
    this.svg.addEventListener("click", (event) => { if (dragged > 4) event.stopPropagation(); });
  }

  /** Keep a zoom between the whole world in one tile and the deepest tiles. */
  limited(zoom) {
    const whole = TourMap.TILE * this.unit;
    return Math.min(Math.max(zoom, whole), whole * 2 ** TourMap.MAX_TILE_LEVEL);
  }

  zoomAt(factor, x, y) {
    const change = this.limited(this.zoom * factor) / this.zoom;
    this.left = x - (x - this.left) * change;
    this.top = y - (y - this.top) * change;
    this.zoom *= change;
    this.draw();
  }

  /** Show the whole of the selected route, with room for its names, or else of the plan. */
  fit() {
    const { x, y, width, height } = (this.route ?? this.world).getBBox();
    const [across, down] = [this.box.clientWidth, this.box.clientHeight];
    if (!across) return; // hidden, as in print
    this.zoom = this.limited((this.route ? 0.68 : 0.88) * Math.min(across / Math.max(width, 1), down / Math.max(height, 1)));
    this.left = across / 2 - (x + width / 2) * this.zoom;
    this.top = down / 2 - (y + height / 2) * this.zoom;
    this.draw();
  }

  /** Bring a route to the front and number its stops, or with null, none. */
  show(route, stops) {
    this.route = route;
    this.stops = stops;
    if (route) {
      this.world.insertBefore(route, this.world.querySelector(".unserved, .depot"));
      this.box.querySelector("#pins").setAttribute("style", route.getAttribute("style"));
    }
    this.draw();
  }

  draw() {
    this.world.setAttribute("transform", `translate(${this.left} ${this.top}) scale(${this.zoom})`);
    this.drawPins();
    this.drawScale();
    this.drawTiles();
  }

  drawPins() {
    const shape = (tag, attributes, text = "") => {
      const element = document.createElementNS(this.svg.namespaceURI, tag);
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      element.textContent = text;
      return element;
    };
    const pins = this.stops.map((stop) => ({ ...stop, x: this.left + stop.x * this.zoom, y: this.top + stop.y * this.zoom }));
    // A name is left out where it would run into another pin.
    const hasRoom = (pin) => !pins.some((other) => other.stop !== pin.stop && Math.abs(other.y - pin.y) < 16
      && other.x >= pin.x && other.x - pin.x < 24 + 6.5 * pin.name.length);
    this.box.querySelector("#pins").replaceChildren(...pins.flatMap((pin) => [
      shape("circle", { cx: pin.x, cy: pin.y, r: 9 }),
      shape("text", { class: "number", x: pin.x, y: pin.y + 3.8 }, pin.stop),
      shape("text", { class: "name", x: pin.x + 13, y: pin.y + 4 }, hasRoom(pin) ? pin.name : ""),
    ]));
  }

  drawScale() {
    const middle = this.north + (this.box.clientHeight / 2 - this.top) / this.zoom * this.unit;
    const kmPerPixel = TourMap.EQUATOR_KM * this.unit / this.zoom / Math.cosh(Math.PI * (1 - 2 * middle));
    const power = 10 ** Math.floor(Math.log10(120 * kmPerPixel));
    const km = [5, 2, 1].map((factor) => factor * power).find((length) => length <= 120 * kmPerPixel);
    const scale = this.box.querySelector("#scale");
    scale.style.width = `${km / kmPerPixel}px`;
    scale.textContent = km >= 1 ? `${km} km` : `${Math.round(km * 1000)} m`;
  }

  drawTiles() {
    const shown = new Map();
    if (this.box.querySelector("#show-tiles")?.checked) {
      const worldPixels = this.zoom / this.unit;
      const level = Math.round(Math.log2(worldPixels / TourMap.TILE));
      const size = worldPixels / 2 ** level;
      const [left, top] = [this.left - this.west * worldPixels, this.top - this.north * worldPixels];
      const visible = (offset, pixels) => {
        const first = Math.max(0, Math.floor(-offset / size));
        const end = Math.min(2 ** level, Math.ceil((pixels - offset) / size));
        return Array.from({ length: Math.max(0, end - first) }, (_, count) => first + count);
      };
      for (const x of visible(left, this.box.clientWidth)) {
        for (const y of visible(top, this.box.clientHeight)) {
          const src = this.box.dataset.tiles.replace("{z}", level).replace("{x}", x).replace("{y}", y);
          const image = this.tiles.get(src) ?? Object.assign(new Image(), { src, alt: "" });
          image.style.cssText = `left:${left + x * size}px;top:${top + y * size}px;width:${size}px;height:${size}px`;
          shown.set(src, image);
        }
      }
    }
    this.tiles = shown;
    this.box.querySelector("#tiles").replaceChildren(...shown.values());
  }
}
