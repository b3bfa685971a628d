// Selecting, finding and sorting tours. Whatever belongs to a tour carries its number in data-tour.

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
// The map takes the height that the headline and its warnings leave.
document.body.style.setProperty("--header", `${document.querySelector("header").offsetHeight}px`);
const toggle = (tour) => select(tour === selected ? null : tour);
const map = document.querySelector("#map") && new TourMap(document.querySelector("#map-panel"), toggle);
const printButton = document.querySelector("#print");
let selected = null;

/** Select a tour, or with null, none. The map moves to it. */
function select(tour) {
  if (tour === selected) return;
  selected = tour;
  for (const element of all(".selected")) element.classList.remove("selected");
  for (const element of all(`[data-tour="${tour}"]`)) element.classList.add("selected");
  document.body.classList.toggle("has-selection", tour !== null);
  if (printButton) printButton.textContent = tour === null ? "Print all driver's sheets" : "Print this driver's sheet";
  all("tr.selected, .shift.selected").forEach(reveal);
  document.querySelector("#sheets .scroll").scrollTop = 0;
  map?.show(tour);
}

/** Scroll a row's own panel to it, and leave the page where it is. */
function reveal(row) {
  const panel = row.closest(".scroll");
  const [inner, outer] = [row.getBoundingClientRect(), panel.getBoundingClientRect()];
  const heading = 30;
  if (inner.top < outer.top + heading || inner.bottom > outer.bottom) {
    panel.scrollTop += inner.top - outer.top - Math.max(heading, (outer.height - inner.height) / 2);
  }
}

/** On a phone the sheet opens below the map, and from the foot of any page it opens above the screen. */
function bringSheetIntoView() {
  const sheets = document.querySelector("#sheets");
  const { top } = sheets.getBoundingClientRect();
  if (selected !== null && (top < 0 || top > 0.6 * innerHeight)) sheets.scrollIntoView();
}

function filter(text) {
  const wanted = text.trim().toLowerCase();
  const rows = new Map(all("#tours tr[data-tour]").map((row) => [row.dataset.tour, row]));
  const matches = new Set(all(".sheet").filter((sheet) => {
    const parts = [rows.get(sheet.dataset.tour), ...all("h2, .prose", sheet)];
    return parts.some((part) => part.textContent.toLowerCase().includes(wanted));
  }).map((sheet) => sheet.dataset.tour));
  for (const element of all("#tours tr[data-tour], .shift, .route")) {
    element.toggleAttribute("hidden", !matches.has(element.dataset.tour));
  }
  if (wanted && matches.size === 1) select([...matches][0]);
  else if (!matches.has(selected)) select(null);
}

function sortBy(heading) {
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of all("#tours th")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const collator = new Intl.Collator(undefined, { numeric: true });
  const compare = (one, other) => one.dataset.value === undefined
    ? collator.compare(one.textContent, other.textContent)
    : one.dataset.value - other.dataset.value;
  const body = document.querySelector("#tours tbody");
  const column = heading.cellIndex;
  body.append(...[...body.rows].sort((one, other) => (ascending ? 1 : -1) * compare(one.cells[column], other.cells[column])));
}

document.addEventListener("click", ({ target }) => {
  const owner = target.closest("[data-tour]:not(.sheet, .route)");
  if (owner) {
    toggle(owner.dataset.tour);
    bringSheetIntoView();
  } else if (target.closest("#close")) select(null);
  else if (target.closest("#tours th")) sortBy(target.closest("th"));
});
document.addEventListener("keydown", ({ key }) => { if (key === "Escape") select(null); });
document.querySelector("#filter").addEventListener("input", ({ target }) => filter(target.value));
printButton?.addEventListener("click", () => print());
