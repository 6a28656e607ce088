// Leaflet pans and zooms a plane in km, and the report's own scripts draw on it. The shell puts those in the page.
import {leaflet as L} from "nicegui-leaflet";

const NEAR = 7; // Pixels beyond a marker at which it is still hit.
const MOST_CANDIDATES = 1500; // In view. More would hide the zones.
const CANDIDATE = "#566372";
SHAPES.plus = "M-.8 0H.8M0 -.8V.8";

const pointOf = ([east, north]) => L.latLng(north, east);

// A key's steps take two rows where they would run into each other.
function stagger(ramp) {
  const steps = [...ramp.querySelectorAll("span")].map((each) => each.getBoundingClientRect());
  ramp.classList.toggle("staggered", steps.slice(1).some((each, k) => each.left < steps[k].right + 3));
}

class Region {
  constructor(box, tell) {
    const find = (name) => box.querySelector(`.${name}`);
    Object.assign(this, {box, tell, find, atlas: {}, wanted: {}, markers: []});
    this.map = L.map(find("ground"), {
      crs: L.CRS.Simple, minZoom: -8, maxZoom: 12, zoomSnap: 0, zoomAnimation: false, wheelPxPerZoomLevel: 110,
      zoomControl: false, attributionControl: false, trackResize: false,
    }).setView([0, 0], 0);
    this.ring = L.marker([0, 0], {icon: L.divIcon({className: "ring", iconSize: [22, 22]}), keyboard: false, draggable: true});
    this.ring.on("dragstart dragend", ({type}) => { this.isDragging = type === "dragstart"; });
    this.ring.on("dragend", () => this.tellPoint("dragged", this.ring.getLatLng()));
    this.map.on("moveend", () => this.redraw());
    this.map.on("click", (event) => this.clicked(event));
    this.map.on("mousemove", (event) => this.point(event.containerPoint));
    this.map.on("mouseout movestart", () => { find("tip").hidden = true; });
    this.map.on("keydown", ({originalEvent: {key}}) => key === "Enter" && this.clicked(this.middle()));
    find("zoom").addEventListener("click", ({target}) => this.zoom(Number(target.dataset.zoom)));
    this.watcher = new ResizeObserver(() => this.resized());
    this.watcher.observe(find("ground"));
  }

  take(layers) {
    const bounds = String(this.atlas.bounds);
    for (const text of Object.values(layers)) Object.assign(this.atlas, JSON.parse(text, unpacked));
    if (layers.ground) this.atlas.paths = pathsOf(this.atlas);
    if (String(this.atlas.bounds) !== bounds) this.zoom(0);
    this.choose(this.wanted);
  }

  choose(wanted) {
    this.wanted = wanted ?? {};
    this.scene = null;
    this.find("ground").classList.toggle("placing", Boolean(this.wanted.placing));
    if (this.wanted.placing) this.find("ground").focus({preventScroll: true});
    this.redraw();
  }

  zoom(steps) {
    if (steps) this.map.setZoom(this.map.getZoom() + steps);
    else if (this.atlas.bounds && this.map.getSize().x) {
      const [west, south, east, north] = viewOf([this.atlas.bounds.slice(0, 2), this.atlas.bounds.slice(2)], 0.04, 0.1);
      this.map.fitBounds([[south, west], [north, east]], {animate: false});
      this.home = this.map.getZoom();
    }
  }

  resized() {
    const isHome = this.home === undefined || this.home === this.map.getZoom();
    this.map.invalidateSize();
    if (isHome) this.zoom(0);
  }

  reveal(site) {
    const at = this.atlas.sites?.[site]?.at;
    if (at) this.map.panInside(pointOf(at), {padding: [60, 60], animate: false});
  }

  middle() {
    return {latlng: this.map.getCenter(), containerPoint: this.map.getSize().divideBy(2)};
  }

  // After the browser has painted, so that new figures never wait for a large map.
  redraw() {
    if (this.isDue) return;
    this.isDue = true;
    this.box.ariaBusy = "true";
    requestAnimationFrame(() => setTimeout(() => {
      this.isDue = false;
      if (this.atlas.networks && this.box.isConnected && this.map.getSize().x) this.draw();
    }));
  }

  // The report's scripts take one theme, and show its change from today if it has a key for that.
  compose() {
    const {atlas, wanted: {measure = "population", change, site = null, follow}} = this;
    const isOpen = atlas.networks.some((each) => each.hospitals[site]);
    const theme = atlas.themes.find((each) => each.measure === measure) ?? this.nothingOf(measure);
    const themes = [measure === "catchments" && atlas.flows ? {measure} : {...theme, change: change ? theme.change : null}];
    this.choice = {a: 0, b: 1, theme: 0, site: follow && isOpen && atlas.flows ? site : null};
    const scene = sceneOf({...atlas, themes}, this.choice, "b");
    for (const mark of scene.marks) {
      if (mark.site === site) Object.assign(mark, {isNamed: true, isFollowed: true});
    }
    if (!atlas.load.title) scene.load = null;
    if (this.wanted.candidates && atlas.candidates.length) scene.symbols.push({words: "place to build", shape: "plus"});
    const isAwaited = (follow || measure === "catchments") && !atlas.flows && atlas.networks[1].measures.trip;
    this.find("about").textContent = isAwaited ? "Working out who uses each hospital…" : scene.title;
    this.find("legend").replaceWith(legendOf(scene));
    const details = this.choice.site === null ? [] : followed(atlas, this.choice).slice(1, this.wanted.edited ? 3 : 2);
    document.querySelector(".followed")?.replaceChildren(...details);
    return scene;
  }

  // A measure has no theme while it is 0 everywhere.
  nothingOf(measure) {
    const people = this.atlas.themes.at(-1), unit = this.atlas.units[measure];
    if (!this.atlas.networks[1].measures[measure]) return people;
    return {measure, level: {title: `${unit}: none anywhere`, colours: ["#f4f3f9"], steps: [], words: []}, about: [unit.toLowerCase()]};
  }

  draw() {
    const {map, atlas} = this, {x: width, y: height} = map.getSize(), bounds = map.getBounds();
    this.scene ??= this.compose();
    this.box.querySelectorAll(".ramp").forEach(stagger);
    this.lens = lensOf([bounds.getWest(), bounds.getSouth(), bounds.getEast(), bounds.getNorth()], width, height);
    const blocked = [[width - 44, 0, width, 112], [0, 0, this.find("about").offsetWidth + 12, 36]];
    const hint = this.box.parentNode.querySelector(".hint");
    if (hint?.offsetWidth) blocked.push([0, 0, hint.offsetLeft + hint.offsetWidth, hint.offsetTop + hint.offsetHeight]);
    const {sheet, markers} = drawScene(atlas, this.scene, this.lens, devicePixelRatio, blocked);
    const candidates = this.candidates().filter(({x, y}) => !markers.some((each) => Math.hypot(each.x - x, each.y - y) < each.radius + 2));
    sheet.lastChild.prepend(svg("path", {
      class: "candidates", d: candidates.map(({x, y}) => `M${x - 3} ${y}h6m-3 -3v6`).join(""), stroke: CANDIDATE, "stroke-width": 1.1,
    }));
    this.markers = [...markers, ...candidates];
    Object.assign(sheet.style, {width: `${width}px`, height: `${height}px`});
    L.DomUtil.setPosition(sheet, map.containerPointToLayerPoint([0, 0]));
    map.getPane("overlayPane").replaceChildren(sheet);
    this.placeRing();
    this.box.ariaBusy = "false";
  }

  candidates() {
    const {atlas: {candidates, sites, networks}, lens, wanted} = this;
    const shown = (wanted.candidates ? candidates : []).flatMap((site) => {
      const [x, y] = sites[site].at && !networks[1].hospitals[site] ? lens.pixels(...sites[site].at) : [-1, -1];
      return x >= 0 && y >= 0 && x <= lens.width && y <= lens.height ? [{site, x, y, radius: 0, isCandidate: true}] : [];
    });
    return shown.length > MOST_CANDIDATES ? [] : shown;
  }

  placeRing() {
    const {site, movable, placing} = this.wanted, at = this.atlas.sites[site]?.at;
    if (!at || placing) return this.ring.remove();
    if (this.isDragging) return;
    this.ring.setLatLng(pointOf(at)).addTo(this.map).dragging[movable ? "enable" : "disable"]();
  }

  markerAt({x, y}) {
    const gap = (each) => Math.hypot(each.x - x, each.y - y) - each.radius;
    return this.markers.reduce((best, each) => (gap(each) < (best ? gap(best) : NEAR) ? each : best), null);
  }

  clicked({latlng, containerPoint}) {
    if (this.wanted.placing) this.tellPoint("placed", latlng);
    else this.tell("site", {id: this.atlas.ids?.[this.markerAt(containerPoint)?.site] ?? null});
  }

  tellPoint(kind, {lat, lng}) {
    this.tell(kind, {east: lng, north: lat});
  }

  point(at) {
    if (!this.scene || !this.lens) return;
    const {atlas, choice} = this, tip = this.find("tip"), marker = this.wanted.placing ? null : this.markerAt(at);
    const zone = marker ? null : zoneAt(atlas, ...this.lens.km(at.x, at.y));
    this.find("ground").classList.toggle("pointing", Boolean(marker));
    tip.hidden = !marker && zone === null;
    if (tip.hidden) return;
    if (marker?.isCandidate) tip.replaceChildren(...factsOf(atlas.sites[marker.site].label, [["Is", "a place to build"]]));
    else tip.replaceChildren(...(marker ? hospitalFacts(atlas, choice, "b", marker.site) : zoneFacts(atlas, choice, "b", zone)));
    const beside = (place, own, all) => Math.max(place + 16 + own > all ? place - 16 - own : place + 16, 0);
    tip.style.transform = `translate(${beside(at.x, tip.offsetWidth, this.lens.width)}px, ${beside(at.y, tip.offsetHeight, this.lens.height)}px)`;
  }

  close() {
    this.watcher.disconnect();
    this.map.remove();
  }
}

export default {
  template: `
    <div class="region" aria-busy="true">
      <div class="stage">
        <div class="ground" role="application" aria-label="Map. Arrow keys pan, plus and minus zoom, and Enter picks the middle."></div>
        <div class="about"></div>
        <div class="zoom">
          <button type="button" data-zoom="0.8" aria-label="Zoom in">+</button>
          <button type="button" data-zoom="-0.8" aria-label="Zoom out">−</button>
          <button type="button" data-zoom="0" aria-label="Show the whole region">⌂</button>
        </div>
        <div class="tip" hidden></div>
      </div>
      <div v-once><div class="legend"></div></div>
    </div>`,
  props: {choice: Object, resourcePath: String},
  async mounted() {
    await this.$nextTick();
    const sheet = Object.assign(document.createElement("link"), {rel: "stylesheet", href: `${window.path_prefix}${this.resourcePath}/leaflet/leaflet.css`});
    await new Promise((resolve) => { sheet.onload = resolve; document.head.append(sheet); });
    // On the element, and so out of the reach of Vue's proxies.
    this.$el.region = new Region(this.$el, (kind, detail) => this.$emit(kind, detail));
    this.$el.region.choose(this.choice);
    while (!window.did_handshake) await new Promise((resolve) => setTimeout(resolve, 30));
    this.$emit("mounted");
  },
  beforeUnmount() {
    this.$el.region?.close();
  },
  watch: {
    choice(wanted) {
      this.$el.region?.choose(wanted);
    },
  },
  methods: {
    take(layers) {
      this.$el.region.take(layers);
    },
    reveal(site) {
      this.$el.region?.reveal(site);
    },
  },
};
