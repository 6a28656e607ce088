"use strict";

function model(name) {
  return (window.Bokeh?.documents ?? []).map((each) => each.get_model_by_name(name)).find(Boolean);
}

// Cells without a figure go last either way, and a row of totals stays first.
function sort(heading) {
  const body = heading.closest("table").tBodies[0];
  const numeric = heading.matches(".number");
  const sign = (heading.ariaSort ? heading.ariaSort === "ascending" : numeric) ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const order = new Intl.Collator(undefined, {numeric: true});
  const rows = [...body.rows].filter((row) => !row.matches(".heading")).map((row) => {
    const cell = row.cells[heading.cellIndex];
    return {row, value: cell.dataset.value, text: cell.textContent};
  });
  const isBlank = (each) => (numeric ? each.value === undefined : !each.text);
  rows.sort((a, b) => isBlank(a) - isBlank(b) || sign * (a.value && b.value ? a.value - b.value : order.compare(a.text, b.text)));
  body.append(...rows.map((each) => each.row));
}

function choose(name, value) {
  for (const each of document.querySelectorAll(`[data-case^="${name}-"]`)) each.hidden = each.dataset.case !== `${name}-${value}`;
  const zones = model(`${name}-zones`);
  if (zones) zones.data = {...zones.data, today: zones.data[`today${value}`], plan: zones.data[`plan${value}`]};
}

// By map: the shades that its sketch was painted with, and the timer that brings back its discs.
const moving = {};

function moved(name) {
  const [discs, sketch] = [model(`${name}-discs`), model(`${name}-sketch`)], state = moving[name] ??= {};
  const zones = discs.data_source.data, shades = zones[name.split("-")[1]], range = model(name).x_range;
  if (state.shades !== shades) paint(sketch, zones, state.shades = shades, range.reset_start, model(name).y_range.reset_start);
  const show = (rough) => { sketch.visible = rough; discs.visible = !rough; };
  show(range.end - range.start > (range.reset_end - range.reset_start) / 20);
  clearTimeout(state.timer);
  state.timer = setTimeout(show, 400, false);
}

function paint(sketch, zones, shades, left, bottom) {
  const [pixels] = sketch.data_source.data.image, size = pixels.shape[0], scale = size / sketch.glyph.dw.value;
  shades.forEach((shade, k) => {
    const x = (zones.x[k] - left) * scale, y = (zones.y[k] - bottom) * scale, r = Math.max(zones.radius[k] * scale, 0.7);
    for (let row = Math.round(y - r); row < y + r - 0.5; row++) {
      const half = Math.sqrt(Math.max(r * r - (row + 0.5 - y) ** 2, 0));
      pixels.fill(shade, row * size + Math.round(x - half), row * size + Math.round(x + half));
    }
  });
  sketch.data_source.change.emit();
}

// A chart cannot lay itself out again for paper in time, so a picture of it is printed.
function picture() {
  for (const each of document.querySelectorAll(".printed")) each.remove();
  for (const place of document.querySelectorAll("[data-root-id]")) {
    const {canvas} = Bokeh.index.get_one_by_id(place.dataset.rootId).export("png");
    canvas.className = "printed";
    canvas.removeAttribute("style");
    place.after(canvas);
  }
}

function zoom(map, factor) {
  for (const range of [map.x_range, map.y_range]) {
    const middle = (range.start + range.end) / 2, half = (range.end - range.start) / 2 * factor;
    if (factor) range.setv({start: middle - half, end: middle + half});
    else range.setv({start: range.reset_start, end: range.reset_end});
  }
}

document.addEventListener("click", ({target}) => {
  if (target.matches("th button")) sort(target.parentNode);
  if (target.dataset.zoom) {
    zoom(model(target.parentNode.dataset.map), Number(target.dataset.zoom));
    target.closest(".frame").classList.toggle("zoomed", target.dataset.zoom !== "0");
  }
});
window.addEventListener("beforeprint", picture);
document.addEventListener("change", ({target}) => choose(target.name, target.value));
