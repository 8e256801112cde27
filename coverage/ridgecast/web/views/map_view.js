// The slippy map. It draws its props and reports what the user does; the server decides the rest.
import { leaflet as L } from "nicegui-leaflet";

const DRAG_REPORT_MS = 120;
const FLAGS = ["selected", "off", "interferer", "aimed", "proposed"];
const TOWN_CREDIT = 'Places: <a href="https://www.geonames.org">GeoNames</a>';
const STREET_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

// Leaflet takes a string as HTML, so users' text goes in as a node.
const textNode = (text) => Object.assign(document.createElement("span"), { textContent: text });
const cornersOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

export default {
  template: "<div></div>",
  props: ["resourcePath", "home", "shade", "streetUrl", "overlay", "opacity", "sites", "path", "adding", "lines", "dots", "towns"],

  async mounted() {
    const href = `${this.resourcePath}/leaflet/leaflet.css`;
    await new Promise((onload) =>
      document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href, onload })),
    );
    const canvas = this.$el.appendChild(document.createElement("div"));
    const options = { minZoom: 3, maxZoom: 18, zoomSnap: 0.25, doubleClickZoom: false, fadeAnimation: false };
    const map = (this.map = L.map(canvas, options));
    map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    map.createPane("street");
    map.createPane("coverage");
    this.dotCanvas = L.canvas({ pane: map.createPane("dots") && "dots" });
    map.createPane("towns");
    this.markers = new Map();
    this.fit();

    const report = (name) => (event) => this.$emit(name, event.latlng.lat, event.latlng.lng);
    map.on("click", report("pick")).on("mousemove", report("hover"));
    map.on("moveend", this.moved);
    this.moved();
    this.observer = new ResizeObserver(() => {
      map.invalidateSize();
      if (this.path) this.reveal(...this.path.at(-1)); // the profile has just taken part of the map's room
    });
    this.observer.observe(canvas);
    const draw = {
      shade: this.drawShade,
      streetUrl: this.drawStreets,
      overlay: this.drawOverlay,
      opacity: () => this.image?.setOpacity(this.opacity),
      sites: this.drawSites,
      path: this.drawPath,
      lines: this.drawLines,
      dots: this.drawDots,
      towns: this.drawTowns,
      adding: () => canvas.classList.toggle("adding", this.adding),
    };
    // Every update brings new objects, so it is their content that is watched.
    for (const [prop, redraw] of Object.entries(draw)) {
      this.$watch(() => JSON.stringify(this[prop]), redraw, { immediate: true });
    }
  },

  unmounted() {
    this.observer?.disconnect();
    this.map?.remove();
  },

  methods: {
    fit() {
      this.map.fitBounds(cornersOf(this.home), { padding: [12, 12], maxZoom: 15, animate: false });
    },

    reveal(lat, lon) {
      this.map.panInside(this.place({ lat, lon }), { padding: [40, 40] });
    },

    goTo(lat, lon, radiusM) {
      this.map.fitBounds(L.latLng(lat, lon).toBounds(2 * radiusM), { animate: false });
    },

    moved() {
      this.$emit("view", ...this.map.getBounds().toBBoxString().split(",").map(Number));
      this.drawTowns();
    },

    // On the same side of longitude 180 as the rest of the map.
    place({ lat, lon }) {
      return L.latLng(lat, lon + 360 * Math.round((this.map.getCenter().lng - lon) / 360));
    },

    drawShade() {
      const { url, minNativeZoom, maxNativeZoom } = this.shade;
      this.shadeTiles?.remove(); // setUrl would ask for tiles at a fractional zoom
      this.shadeTiles = L.tileLayer(url, { minNativeZoom, maxNativeZoom, minZoom: minNativeZoom - 2 }).addTo(this.map);
    },

    drawStreets() {
      this.streets?.remove();
      const options = { pane: "street", attribution: STREET_CREDIT };
      this.streets = this.streetUrl ? L.tileLayer(this.streetUrl, options).addTo(this.map) : null;
    },

    // The new picture replaces the old only once it is decoded, so that the map never blinks.
    async drawOverlay() {
      const overlay = this.overlay;
      const turn = (this.lastTurn = (this.lastTurn ?? 0) + 1);
      const picture = overlay && Object.assign(new Image(), { src: overlay.url, alt: "Coverage" });
      const whole = await picture?.decode().then(() => true, () => false);
      if (turn < this.shownTurn) return;
      this.shownTurn = turn;
      this.image?.remove();
      this.image = null;
      if (whole) {
        const corners = cornersOf(overlay.bounds);
        const options = { pane: "coverage", opacity: this.opacity, className: "coverage" };
        this.image = L.imageOverlay(picture, corners, options).addTo(this.map);
        Object.assign(picture.dataset, { revision: overlay.revision, preview: overlay.preview });
      }
    },

    drawSites() {
      const ids = new Set(this.sites.map((site) => site.id));
      for (const [id, marker] of this.markers) {
        if (!ids.has(id)) this.markers.delete(id) && marker.remove();
      }
      for (const site of this.sites) {
        const marker = this.markers.get(site.id) ?? this.addMarker(site);
        if (!marker.held) marker.setLatLng(this.place(site));
        marker.setZIndexOffset(site.selected ? 2000 : site.label ? 1000 : 0);
        const element = marker.getElement();
        for (const flag of FLAGS) element.classList.toggle(flag, site[flag]);
        element.style.setProperty("--azimuth", `${site.beam_deg}deg`);
        element.title = site.name;
        element.setAttribute("aria-label", `Site ${site.name}`);
        marker.setTooltipContent(textNode(site.label));
        site.label ? marker.openTooltip() : marker.closeTooltip();
        marker.getTooltip().getElement()?.classList.toggle("first", site.selected);
      }
      this.declutter();
    },

    addMarker(site) {
      const icon = L.divIcon({ className: "mast", iconSize: [28, 28] });
      const marker = L.marker(this.place(site), { icon, draggable: !site.proposed, autoPan: true });
      marker.bindTooltip(textNode(site.name), { permanent: true, direction: "right", offset: [10, 0] });
      const report = (dropped) => {
        const { lat, lng } = marker.getLatLng();
        this.$emit("move", site.id, lat, lng, dropped);
      };
      const whileDragging = L.Util.throttle(() => marker.held && report(false), DRAG_REPORT_MS);
      marker.on("dragstart", () => (marker.held = true)).on("drag", whileDragging);
      marker.on("dragend", () => {
        marker.held = false;
        report(true);
      });
      marker.on("click", () => this.$emit("choose", site.id));
      this.markers.set(site.id, marker.addTo(this.map));
      return marker;
    },

    async drawTowns() {
      const turn = (this.townTurn = (this.townTurn ?? 0) + 1);
      const [west, south, east, north] = this.map.getBounds().toBBoxString().split(",");
      const asked = this.towns && fetch(`/towns?${new URLSearchParams({ west, south, east, north })}`);
      const towns = asked ? await asked.then((reply) => reply.json()).catch(() => []) : [];
      if (turn !== this.townTurn) return;
      const marks = towns.map(([name, , lat, lon]) => {
        const icon = L.divIcon({ className: "town", html: textNode(name), iconSize: [6, 6] });
        return L.marker(this.place({ lat, lon }), { icon, pane: "towns", interactive: false, keyboard: false });
      });
      this.townMarks?.remove();
      this.townMarks = L.layerGroup(marks, { attribution: marks.length ? TOWN_CREDIT : "" }).addTo(this.map);
      this.declutter();
    },

    // A label is hidden where it would touch a mast, a card or a label that matters more.
    declutter() {
      const all = (selector) => [...this.$el.parentElement.querySelectorAll(selector)];
      const boxOf = (element) => element.getBoundingClientRect();
      const taken = all(".card:not(.hidden), .leaflet-control").map(boxOf);
      const masts = all(".mast").map(boxOf);
      const labels = [...all(".leaflet-tooltip.first"), ...all(".leaflet-tooltip:not(.first)"), ...all(".town span")];
      const meets = (a, gap) => (b) =>
        a.left < b.right + gap && b.left < a.right + gap && a.top < b.bottom + gap && b.top < a.bottom + gap;
      for (const [label, box] of labels.map((label) => [label, boxOf(label)])) {
        const town = label.closest(".town");
        const hidesAMast = !label.matches(".first") && masts.some(meets(box, town ? 0 : -6));
        const isFree = !hidesAMast && !taken.some(meets(box, town ? 10 : 1));
        (town ?? label).style.visibility = isFree ? "" : "hidden";
        if (isFree) taken.push(box);
      }
    },

    drawLines() {
      this.lineGroup?.remove();
      const drawn = this.lines.flatMap(({ points, colour, weight, dashed, name, ends }) => {
        const path = points.map(([lat, lon]) => this.place({ lat, lon }));
        const isLink = ends.length > 0;
        const casing = { color: "white", weight: weight + (isLink ? 5 : 1.5), opacity: 0.6, interactive: isLink };
        const line = L.polyline(path, { ...casing, className: isLink ? "site-link" : "", bubblingMouseEvents: false });
        line.on("click", ({ latlng }) => this.$emit("link", ...ends, latlng.lat, latlng.lng));
        line.on("add", () => {
          const title = document.createElementNS("http://www.w3.org/2000/svg", "title");
          line.getElement().append(Object.assign(title, { textContent: name }));
        });
        return [line, L.polyline(path, { color: colour, weight, dashArray: dashed && "6 5", interactive: false })];
      });
      this.lineGroup = L.layerGroup(drawn).addTo(this.map);
    },

    drawDots() {
      this.dotGroup?.remove();
      const { rows = [], colours } = this.dots ?? {};
      const few = rows.length < 1000;
      const look = { renderer: this.dotCanvas, radius: few ? 3.5 : 2, color: "#1c2430", weight: few ? 1 : 0.3 };
      const dots = rows.map(([lat, lon, kind]) =>
        L.circleMarker(this.place({ lat, lon }), { ...look, fillColor: colours[kind], fillOpacity: 1, interactive: false }),
      );
      this.dotGroup = L.layerGroup(dots).addTo(this.map);
    },

    drawPath() {
      this.line?.remove();
      if (!this.path) return;
      const points = this.path.map(([lat, lon]) => this.place({ lat, lon }));
      const ink = { color: "#1c2430", interactive: false };
      this.line = L.layerGroup([
        L.polyline(points, { ...ink, color: "white", weight: 5, opacity: 0.8 }),
        L.polyline(points, { ...ink, weight: 2, className: "link-path" }),
        L.circleMarker(points.at(-1), { ...ink, radius: 5, weight: 2, fillColor: "white", fillOpacity: 1 }),
      ]).addTo(this.map);
    },
  },
};
