// Zooms the page to some periods, and picks out a product. The page is whole without this.
"use strict";
document.querySelector("main").hidden = false;
const [form, from, to, product, gantt] = ["view", "from", "to", "product", "gantt"].map((id) => document.getElementById(id));
const scroller = gantt.querySelector(".scroll");
const chart = scroller.firstElementChild;
const legibleWidth = chart.style.minWidth;
// Where each period starts, as a share of the chart's width.
const edges = gantt.dataset.edges.split(" ").map(Number);
const picked = document.head.appendChild(document.createElement("style"));
let zoomed = false;

// Each label knows from which width of the chart it fits across its bar, and from which upright.
function fitLabels() {
  const width = chart.getBoundingClientRect().width;
  for (const label of chart.querySelectorAll("[data-fits]")) {
    const [across, upright] = label.dataset.fits.split(" ").map(Number);
    label.classList.toggle("off", width < upright);
    label.classList.toggle("up", width >= upright && width < across);
  }
}

function showPeriods() {
  const first = from.selectedIndex;
  const last = to.selectedIndex;
  chart.style.minWidth = zoomed ? "" : legibleWidth;
  chart.style.width = zoomed ? `${100 / (edges[last + 1] - edges[first])}%` : "";
  scroller.scrollLeft = edges[first] * chart.getBoundingClientRect().width;
  for (const part of document.querySelectorAll("[data-periods]")) {
    const [ownFirst, ownLast] = part.dataset.periods.split(" ").map(Number);
    part.hidden = ownLast < first || ownFirst > last;
  }
  fitLabels();
}

function showProduct() {
  const others = `[data-product]:not([data-product~="${product.selectedIndex - 1}"])`;
  picked.textContent = product.selectedIndex ? `svg ${others}, rect.setup { fill-opacity: .15; stroke-opacity: .15 } tr${others} { display: none }` : "";
}

function choose(first, last, fit) {
  from.selectedIndex = first;
  to.selectedIndex = last;
  zoomed = fit;
  showPeriods();
}

from.onchange = () => choose(from.selectedIndex, Math.max(from.selectedIndex, to.selectedIndex), true);
to.onchange = () => choose(Math.min(from.selectedIndex, to.selectedIndex), to.selectedIndex, true);
product.onchange = showProduct;
document.getElementById("fit").onclick = () => choose(0, to.length - 1, true);
document.getElementById("all").onclick = () => {
  product.selectedIndex = 0;
  showProduct();
  choose(0, to.length - 1, false);
};
chart.onclick = (event) => {
  const clicked = parseInt(event.target.dataset.product, 10) + 1 || 0;
  product.selectedIndex = clicked === product.selectedIndex ? 0 : clicked;
  showProduct();
};
// A chart that fits a page has no copy for paper, so it is printed whole.
window.onbeforeprint = () => { if (!legibleWidth) chart.style.width = ""; };
window.onafterprint = showPeriods;
new ResizeObserver(fitLabels).observe(chart);
to.selectedIndex = to.length - 1;
form.hidden = false;
