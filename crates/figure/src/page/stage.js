// Draws the picture anew for the camera as it stands.

/** What is picked out: the `sites` and the `zone` that are pointed at, and the groups that are `compared`. */
const shown = { sites: [], zone: null, compared: null };
/** Each body's outline in pixels, as last drawn. */
let outlines = [];

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const pathOf = (loops) =>
  loops
    .filter((loop) => loop.length)
    .map((loop) => `M${loop.join(" ")}z`)
    .join("");
const isOnStage = (place) => place.every((x, axis) => Math.abs(x) < half[axis]);
const middleOf = (places) => times(places.reduce(plus), 1 / places.length);
const spread = (places) => greatest(places.map((place) => Math.hypot(...minus(place, places[0]))));

function drawFacets(layer, body, see) {
  const places = body.corners.map(see.point);
  // So near, a facet is no help, and its corners are too far off for the browser.
  if (spread(places) > 1e5) return;
  const shades = Array.from({ length: light.shades }, () => []);
  body.normals ??= body.triangles.map((corners) => {
    const [a, b, c] = corners.map((k) => body.corners[k]);
    return direction(cross(minus(b, a), minus(c, a)));
  });
  const axes = [camera.right, camera.up, cross(camera.right, camera.up)];
  body.triangles.forEach((corners, k) => {
    const normal = axes.map((axis) => dot(axis, body.normals[k]));
    const shade = Math.floor((1 - Math.max(0, dot(normal, light.toward))) * light.shades);
    if (normal[2] > 0)
      shades[Math.max(0, Math.min(shade, light.shades - 1))].push(corners.map((corner) => places[corner]));
  });
  shades.forEach((facets, shade) =>
    add(layer, "path", {
      d: pathOf(facets),
      fill: body.outline,
      "fill-opacity": (light.deepest * shade) / light.shades,
    }),
  );
}

function drawBodies(layer, see) {
  outlines = bodies.map((body) => see.hull(body.corners));
  const depth = (site) =>
    dot(inFloats((bodies[site].centre ??= mean(bodies[site].corners))), cross(camera.right, camera.up));
  const order = [...bodies.keys()].filter((site) => outlines[site].length && !bodies[site].repeat);
  const ranks = new Map(order.map((site) => [site, isSolid ? depth(site) : -spread(outlines[site])]));
  order.sort((a, b) => ranks.get(a) - ranks.get(b));
  const compared = shown.compared?.groups.flat();
  const opacity = (site) => (compared && !compared.includes(site) && !shown.sites.includes(site) ? 0.25 : 1);
  for (const site of order) {
    const [body, group] = [bodies[site], add(layer, "g", { opacity: opacity(site) })];
    add(group, "polygon", {
      "data-site": body.name,
      points: outlines[site].join(" "),
      fill: body.fill,
      "fill-opacity": body.opacity,
    });
    if (isSolid) drawFacets(group, body, see);
  }
  const regionOf = (zone) =>
    pathOf((zone.region ??= zone.loops.map((loop) => loop.map(fromPlan))).map(see.loop));
  for (const zone of plan?.zones.filter((zone) => !zone.count) ?? [])
    add(layer, "path", { d: regionOf(zone), fill: "url(#hatch)" });
  if (plan?.universe) {
    const [[left, top], [right, bottom]] = plan.universe;
    const corners = [plan.universe[0], [right, top], plan.universe[1], [left, bottom]];
    add(layer, "path", { d: pathOf([see.loop(corners.map(fromPlan))]), fill: "none", stroke: "#555" });
  }
  if (shown.zone?.loops)
    add(layer, "path", { id: "zone", d: regionOf(shown.zone), fill: "#222", opacity: 0.2 });
  for (const site of order) {
    const width = spread(outlines[site]) < 5 ? 8 : shown.sites.includes(site) ? 3.5 : 1.6;
    const pen = {
      stroke: bodies[site].outline,
      "stroke-width": width,
      "stroke-linecap": "round",
      opacity: opacity(site),
    };
    add(layer, "path", { d: pathOf([outlines[site]]), fill: "none", ...pen });
  }
}

/** The hulls of the two groups, and the line between them or their common point. */
function drawComparison(layer, see) {
  const { groups, apart, normal, from, to, point } = shown.compared;
  for (const group of groups.filter((group) => group.length > 1)) {
    add(layer, "path", {
      d: pathOf([see.hull(cornersOf(group))]),
      fill: "#555",
      "fill-opacity": 0.08,
      stroke: "#555",
      "stroke-dasharray": "2 3",
    });
  }
  const place = see.point(point);
  if (!apart) {
    if (isOnStage(place))
      add(layer, "path", { id: "common", d: `M${place}m0-7l7 7-7 7-7-7z`, fill: "#222", stroke: "white" });
    return;
  }
  add(layer, "path", { id: "gap", d: pathOf([see.loop([from, to])]), stroke: "#222", "stroke-width": 2 });
  const across = [dot(normal, camera.right), -dot(normal, camera.up)];
  // A plane is a line only when it is seen edge on.
  if (Math.hypot(...across) < 1 - 1e-14) return;
  const [foot, along] = [
    times(across, dot(across, place)),
    times([-across[1], across[0]], Math.hypot(...half)),
  ];
  add(layer, "path", {
    id: "line",
    d: `M${minus(foot, along)} ${plus(foot, along)}`,
    stroke: "#222",
    "stroke-dasharray": "7 5",
  });
}

function write(layer, { body, lines, size }, [x, y], halo) {
  const paint = { "font-size": size, fill: bodies[body]?.ink ?? "#222", class: halo ? "halo" : "" };
  lines.forEach((line, row) =>
    add(layer, "text", { x, y: y + size * (0.35 + 1.2 * (row - (lines.length - 1) / 2)), ...paint }, line),
  );
}

/** Labels keep their places in the still figure. A body whose label is out of sight is named where it is seen. */
function drawLabels(layer, see) {
  const [taken, named] = [[], new Set()];
  const shrink = plan && Math.min(1, ratio(planPixel, camera.pixel));
  for (const label of plan?.labels ?? []) {
    const anchor = see.point((label.anchor ??= fromPlan(label.tip ?? label.at)));
    if (!isOnStage(anchor)) continue;
    const place = label.tip ? plus(anchor, times(minus(label.at, label.tip), shrink)) : anchor;
    if (label.tip) {
      const ink = bodies[label.body]?.ink ?? "#222";
      const box = [0.3 * greatest(label.lines.map((line) => line.length)) + 0.2, 0.6 * label.lines.length];
      const end = place.map(
        (x, k) =>
          x +
          Math.max(-1, Math.min(1, (anchor[k] - x) / (box[k] * label.size * shrink))) *
            box[k] *
            label.size *
            shrink,
      );
      add(layer, "path", { d: `M${end} ${anchor}`, stroke: ink, "stroke-width": 0.9 });
      add(layer, "circle", { cx: anchor[0], cy: anchor[1], r: 2, fill: ink });
    }
    write(layer, { ...label, size: label.size * shrink }, place, label.tip || plot);
    named.add(label.body);
    taken.push(place);
  }
  bodies.forEach(({ name, repeat }, site) => {
    if (named.has(site) || repeat || !outlines[site].length) return;
    const size = 14 * Math.max(0.7, shrink ?? 1);
    const margin = [Math.min(0.35 * size * name.length, half[0]), size];
    const place = middleOf(outlines[site]).map((x, k) =>
      Math.max(margin[k] - half[k], Math.min(half[k] - margin[k], x)),
    );
    if (spread(outlines[site]) < 2 * size) place[1] -= 1.5 * size;
    // One that fills the stage is named at the top, clear of whatever is being looked at.
    if (outlines[site].every((corner) => corner.every((x, k) => Math.abs(x) > half[k])))
      place[1] = size - half[1];
    while (
      taken.some(
        (other) => Math.abs(other[1] - place[1]) < size && Math.abs(other[0] - place[0]) < 2 * margin[0],
      )
    )
      place[1] += size / 2;
    write(layer, { body: site, lines: [name], size }, place, true);
    taken.push(place);
  });
}

let isStale = false;

/** Draws once, when the present event has been handled. */
function redraw() {
  if (isStale) return;
  isStale = true;
  queueMicrotask(() => {
    isStale = false;
    const [layer, see] = [byId("drawing"), lens()];
    layer.replaceChildren();
    layer.setAttribute("transform", `translate(${half})`);
    byId("crosshair").setAttribute("d", `M${half}m-8 0h16m-8-8v16`);
    drawBodies(layer, see);
    if (plot) drawPoints(layer, see);
    if (plot) drawAxes(layer);
    if (shown.compared) drawComparison(layer, see);
    drawLabels(layer, see);
    byId("zoom").textContent = `zoom ${inDigits(ratio(overview().pixel, camera.pixel))}×`;
  });
}

const inDigits = (x) =>
  x && (Math.abs(x) < 1e-3 || Math.abs(x) >= 1e5) ? x.toExponential(2) : String(Number(x.toPrecision(3)));

/** The sites whose bodies are seen at a place, in pixels from the middle. */
function sitesAt(place) {
  const NEAR = 4;
  const sides = (outline) =>
    outline.map((p, k) => [minus(outline[(k + 1) % outline.length], p), minus(place, p)]);
  const holds = (outline) => {
    const turns = sides(outline).map(([edge, to]) => edge[0] * to[1] - edge[1] * to[0]);
    return turns.every((turn) => turn >= 0) && turns.some((turn) => turn > 0);
  };
  const touches = (outline) =>
    sides(outline).some(([edge, to]) => {
      return (
        Math.hypot(
          ...minus(to, times(edge, Math.max(0, Math.min(1, dot(to, edge) / dot(edge, edge) || 0)))),
        ) < NEAR
      );
    });
  // Nobody can point into a speck or a segment.
  const isThin = (site) => bodies[site].corners.length < 3 || spread(outlines[site]) < NEAR;
  return [...bodies.keys()].filter(
    (site) => outlines[site].length && (isThin(site) ? touches : holds)(outlines[site]),
  );
}
