const SMALLEST_READABLE = 0.75;
const LARGEST_FIT = 1.3;
const VIEW_MARGIN = 24;
const DRAG_PIXELS = 4;

const [main, svg, aside, search] = ["main", "svg", "aside", "input"].map((tag) =>
  document.querySelector(tag),
);
const nodes = [...svg.querySelectorAll(".node")];
const edges = [...svg.querySelectorAll(".edge")];
const size = svg.viewBox.baseVal;
let chosen = "";
let scale = 1;
let dragged = 0;

/** Lights one component with its links, or else what the search finds, and dims the rest. */
function light(name) {
  const words = search.value.trim().toLowerCase();
  const own = edges.filter(({ dataset }) => dataset.from === name || dataset.to === name);
  const near = new Set([name, ...own.flatMap(({ dataset }) => [dataset.from, dataset.to])]);
  const isLit = ({ dataset }) =>
    name ? near.has(dataset.name) : dataset.words.toLowerCase().includes(words);
  for (const node of nodes) node.classList.toggle("lit", isLit(node));
  for (const edge of edges) edge.classList.toggle("lit", own.includes(edge));
  // Shared lanes would cover them.
  svg.querySelector(".edges").append(...own);
  svg.classList.toggle("focused", Boolean(name || words));
}

function choose(name) {
  chosen = name;
  for (const panel of aside.children) panel.hidden = panel.dataset.panel !== name;
  for (const node of nodes) node.classList.toggle("chosen", node.dataset.name === name);
  aside.scrollTop = 0;
  svg.querySelector(".chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  light(name);
}

/** Keeps the middle of the view where it is. */
function zoom(wanted) {
  const next = Math.min(Math.max(wanted, 0.05), 3);
  const [x, y] = [main.clientWidth / 2, main.clientHeight / 2];
  const [left, top] = [main.scrollLeft + x, main.scrollTop + y];
  svg.setAttribute("width", Math.floor(size.width * next));
  svg.setAttribute("height", Math.floor(size.height * next));
  main.scrollTo((left * next) / scale - x, (top * next) / scale - y);
  scale = next;
}

function fitting() {
  return Math.min(main.offsetWidth / size.width, main.offsetHeight / size.height, LARGEST_FIT);
}

/** The smallest rectangle around the boxes, in the drawing's own units. */
function boundsOf(boxes) {
  const origin = svg.getBoundingClientRect();
  const rectangles = boxes.map((box) => box.getBoundingClientRect());
  const along = (side, start) => rectangles.map((each) => (each[side] - origin[start]) / scale);
  const left = Math.min(...along("left", "left")) - VIEW_MARGIN;
  const top = Math.min(...along("top", "top")) - VIEW_MARGIN;
  const width = Math.max(...along("right", "left")) + VIEW_MARGIN - left;
  const height = Math.max(...along("bottom", "top")) + VIEW_MARGIN - top;
  return { left, top, width, height };
}

/** Opens on all that agents can reach, even if that takes a scale below the readable one. */
function showReachable() {
  const reachable = nodes.filter((node) => !node.classList.contains("none"));
  const readable = Math.max(fitting(), SMALLEST_READABLE);
  zoom(readable);
  if (nodes.length === 0) return;
  const { left, top, width, height } = boundsOf(reachable.length > 0 ? reachable : [nodes[0]]);
  zoom(Math.min(readable, main.clientWidth / width, main.clientHeight / height));
  main.scrollTo(
    (left + width / 2) * scale - main.clientWidth / 2,
    (top + height / 2) * scale - main.clientHeight / 2,
  );
}

const nameAt = ({ target }) => target.closest("[data-name]")?.dataset.name;

document.addEventListener("click", (event) => {
  const step = event.target.dataset.zoom;
  if (step) zoom(step === "fit" ? fitting() : scale * Number(step));
  else if (!main.contains(event.target)) {
    if (nameAt(event) !== undefined) choose(nameAt(event));
  } else if (dragged < DRAG_PIXELS) choose(nameAt(event) ?? "");
});
document.addEventListener("pointerover", (event) => light(chosen || nameAt(event)));
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") choose("");
  if (event.target === search && event.key === "Enter") {
    const exact = nodes.find(({ dataset }) => dataset.name === search.value.trim());
    choose((exact ?? svg.querySelector(".node.lit"))?.dataset.name ?? "");
  } else if (nodes.includes(event.target) && [" ", "Enter"].includes(event.key)) {
    event.preventDefault();
    choose(nameAt(event));
  }
});
search.addEventListener("input", () => choose(""));
main.addEventListener("pointerdown", () => {
  dragged = 0;
});
main.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY }) => {
  if (buttons !== 1 || pointerType !== "mouse") return;
  dragged += Math.abs(movementX) + Math.abs(movementY);
  main.scrollBy(-movementX, -movementY);
});

showReachable();
