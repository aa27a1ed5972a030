// The lists beside the picture, and what pointer and keyboard do. Names reach the page only as text nodes.

/** The most entries of a list; pointing at a body narrows the relations to its own. */
const MOST_ENTRIES = 300;
const divider = isSolid ? "plane" : "line";
// The marks keep a name that runs from right to left from reordering its neighbours.
const nameOf = (site) =>
  /[\u0590-\u08ff\ufb1d-\ufefc]/.test(bodies[site].name)
    ? `\u2068${bodies[site].name}\u2069`
    : bodies[site].name;
const namesOf = (sites, between = ", ") => sites.map(nameOf).join(between);
const isWithin = (part, whole) => part.every((site) => whole.includes(site));
const zoneOf = (sites) => plan?.zones.find((zone) => String(zone.sites) === String(sites));
const membersOf = ({ count }) =>
  count ? `${count.toLocaleString("en")} member${count === 1 ? "" : "s"}` : "no members";

/** `apart` or `cross`, where the input says or implies either of two groups. */
function stated([a, b], relations = data.relations) {
  const implies = ({ kind, groups: [c, d] }) => {
    const fits = (part, whole) => (kind === "apart" ? isWithin(part, whole) : isWithin(whole, part));
    return (fits(a, c) && fits(b, d)) || (fits(a, d) && fits(b, c));
  };
  return data.hasInput ? relations.find(implies)?.kind : undefined;
}

/** Ticks two groups, and shows their line or common point. */
function choose(groups) {
  boxes.forEach((pair, site) => pair.forEach((box, side) => (box.checked = groups[side].includes(site))));
  const found = (shown.compared = groups.every((group) => group.length) ? compare(groups) : null);
  const verdict = byId("verdict");
  verdict.textContent = `Tick some names under A and some under B, to see the ${divider} between them or a point that they share.`;
  if (found) {
    const gap = inDigits(100 * length(minus(found.to, found.from), side));
    const values = plot ? inColumns(found.point) : found.point.map(toFloat);
    const point = values.map((x) => Number(x.toPrecision(6))).join(", ");
    verdict.textContent = found.apart
      ? `Apart: a ${divider} parts ${namesOf(groups[0])} from ${namesOf(groups[1])}. The gap is ${gap}% of the picture. `
      : `Crossing: no ${divider} parts ${namesOf(groups[0])} from ${namesOf(groups[1])}. Both hulls hold the point near (${point}). `;
    const said = stated(groups);
    if (said && (said === "apart") !== found.apart)
      add(verdict, "strong", { class: "wrong" }, "The input says otherwise.");
    else verdict.append(said ? "The input says so too." : data.whole ? "The input does not say." : "");
    if (isSolid && found.apart) swing(found.normal);
  }
  byId("closer").disabled = !found;
  byId("clear").disabled = !groups.flat().length;
  redraw();
}

/** Brings the gap or common point to the middle, large enough to see. */
function goCloser() {
  const GAP_PIXELS = 60;
  const { apart, from, to, point, normal } = shown.compared;
  const pixel = apart ? greatest(minus(to, from).map(abs)) / BigInt(GAP_PIXELS) : camera.pixel / 4n;
  Object.assign(camera, {
    centre: point,
    pixel: -greatest([-greatest([pixel, 1n << 16n]), -overview().pixel]),
  });
  if (isSolid && apart) swing(normal);
  redraw();
}

function listRelations(sites) {
  const all = data.relations.filter(({ groups }) =>
    sites.every((site) => groups.some((group) => group.includes(site))),
  );
  const list = byId("relations").querySelector("ul");
  list.replaceChildren();
  for (const { kind, groups, holds } of all.slice(0, MOST_ENTRIES)) {
    const text = `${kind}: ${groups.map((group) => namesOf(group)).join(" | ")}${holds ? "" : " (broken)"}`;
    add(add(list, "li"), "button", { class: holds ? "" : "wrong" }, text).onclick = () => choose(groups);
  }
  const count = all.length > MOST_ENTRIES ? `The first ${MOST_ENTRIES} of ${all.length}` : all.length;
  const which = sites.length ? ` that name ${namesOf(sites, " and ")}` : "";
  byId("relations").querySelector("p").textContent =
    `${count} ${data.hasInput ? "from the input" : "of the scene"}${which}${data.whole || !data.hasInput ? "" : "; it may have more"}.`;
}

function describeBody(details, site) {
  const others = [...bodies.keys()].filter((other) => other !== site);
  const meets = (bodies[site].meets ??= others.filter(
    (other) => !closest(bodies[site].corners, bodies[other].corners).apart,
  ));
  // Only a broken relation can imply a wrong one.
  const broken = data.relations.filter(({ holds }) => !holds);
  const wrong = (bodies[site].wrong ??= others.filter(
    (other) => stated([[site], [other]], broken) === (meets.includes(other) ? "apart" : "cross"),
  ));
  const rest = others.filter((other) => !meets.includes(other));
  const apart = rest.length > 12 ? `the ${rest.length} others` : namesOf(rest);
  add(
    details,
    "p",
    {},
    `${nameOf(site)} meets ${namesOf(meets) || "no other"}${apart && `, and is apart from ${apart}`}.`,
  );
  if (wrong.length) add(details, "p", { class: "wrong" }, `The input says otherwise of ${namesOf(wrong)}.`);
}

function describeZone(details, zone) {
  add(details, "p", {}, `${namesOf(zone.sites, " & ")}, and no other set: ${membersOf(zone)}.`);
  if (zone.proof) add(details, "p", { class: "small" }, zone.proof);
  const rest = zone.members?.length ? zone.count - zone.members.length : 0;
  if (zone.members?.length)
    add(
      details,
      "p",
      { class: "small list", tabindex: 0 },
      zone.members.join(", ") + (rest ? ` and ${rest} more` : ""),
    );
}

/** What was last clicked or focused. The details return to it when the pointer leaves the picture. */
let pinned = [[], null];

/** Tells of some bodies, or of the zone that they share. */
function pointAt(sites, zone) {
  if (String(sites) === String(shown.sites) && zone === shown.zone) return;
  Object.assign(shown, { sites, zone });
  const details = byId("details");
  details.replaceChildren();
  if (zone) describeZone(details, zone);
  else if (sites.length > 1) {
    const remark = isSolid
      ? ", which may be far apart in depth"
      : sites.length > 2
        ? ". An overlap of three or more is not certified"
        : "";
    add(details, "p", {}, `Here are ${namesOf(sites)}${remark}.`);
  }
  if (!zone && sites.length <= 3) sites.forEach((site) => describeBody(details, site));
  if (!sites.length)
    add(details, "p", { class: "small" }, "Point at the picture, or at a name. A click keeps it here.");
  listRelations(sites.length <= 2 ? sites : []);
  redraw();
}

const pin = (sites, zone) => pointAt(...(pinned = [sites, zone]));
const under = (place) => [sitesAt(place), zoneOf(sitesAt(place))];

function entry(parent, sites, zone) {
  const button = add(parent, "button");
  button.onfocus = button.onclick = () => pin(sites, zone);
  button.onpointerenter = () => pointAt(sites, zone);
  button.onpointerleave = () => pointAt(...pinned);
  return button;
}

const boxes = bodies.map((body, site) => {
  const row = add(byId("bodies").tBodies[0], "tr");
  const pair = ["A", "B"].map((group) =>
    add(add(row, "td"), "input", { type: "checkbox", "aria-label": `${body.name} in ${group}` }),
  );
  pair.forEach(
    (box, side) =>
      (box.onchange = () => {
        pair[1 - side].checked = false;
        choose([0, 1].map((k) => [...bodies.keys()].filter((other) => boxes[other][k].checked)));
      }),
  );
  const button = entry(add(row, "td"), [site]);
  add(button, "span", { class: "swatch" }).style.background = body.outline;
  button.append(body.name);
  return pair;
});

for (const zone of [...(plan?.missing ?? []), ...(plan?.zones ?? [])]) {
  const button = entry(add(byId("zones").querySelector("ul"), "li"), zone.sites, zone);
  button.textContent = `${namesOf(zone.sites, " & ")}${zone.sites.length > 1 && zone.sites.length === bodies.length ? "" : " only"}: ${membersOf(zone)}${zone.loops ? "" : " (not drawn)"}`;
  button.className = zone.loops ? "" : "wrong";
  byId("zones").hidden = false;
}

// A cell of the matrix of pairs compares its two classes. The first row and the first column hold their names.
byId("pairs")?.addEventListener("click", ({ target }) => {
  const cell = target.closest("td:has(button)");
  if (cell) choose([[cell.parentNode.rowIndex - 1], [cell.cellIndex - 1]]);
});

const ZOOM_STEP = 1.5;
const actions = {
  in: () => zoom(ZOOM_STEP),
  out: () => zoom(1 / ZOOM_STEP),
  all: () => (Object.assign(camera, overview()), redraw()),
  narrowest: () => data.narrowest && (choose(data.narrowest), goCloser()),
  closer: goCloser,
  clear: () => choose([[], []]),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;

data.views?.forEach((_, k) => add(byId("views"), "option", {}, `View ${k + 1} of ${data.views.length}`));
byId("views").onchange = ({ target }) => {
  cancelAnimationFrame(swinging);
  [camera.right, camera.up] = data.views[target.selectedIndex];
  redraw();
};

/** A step of a drag or an arrow key. Solids turn, and with Shift they move as the plane does. */
const push = (step, event) => (isSolid && !event.shiftKey ? turn(step) : pan(times(step, -1)));

stage.onkeydown = (event) => {
  const STEP = 30;
  const arrow = (x, y) => () => push(times([x, y], isSolid && !event.shiftKey ? STEP : -STEP), event);
  const action = {
    ArrowLeft: arrow(-1, 0),
    ArrowRight: arrow(1, 0),
    ArrowUp: arrow(0, -1),
    ArrowDown: arrow(0, 1),
    "+": actions.in,
    "=": actions.in,
    "-": actions.out,
    0: actions.all,
    g: actions.narrowest,
    Enter: () => pin(...under([0, 0])),
    Escape: () => (pin([]), actions.clear()),
  }[event.key === "G" ? "g" : event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};

const placeOf = ({ clientX, clientY }) => {
  const box = stage.getBoundingClientRect();
  return minus([clientX - box.left - stage.clientLeft, clientY - box.top - stage.clientTop], half);
};
/** Where a drag began, and where it was last. */
let drag = null;

stage.onpointerdown = (event) => {
  drag = { start: placeOf(event), last: placeOf(event) };
  stage.setPointerCapture(event.pointerId);
};
stage.onpointermove = (event) => {
  if (!drag) return pointAt(...under(placeOf(event)));
  push(minus(placeOf(event), drag.last), event);
  drag.last = placeOf(event);
};
stage.onpointerup = () => {
  if (drag && spread([drag.start, drag.last]) < 4) pin(...under(drag.last));
  drag = null;
};
stage.onpointercancel = () => (drag = null);
stage.onpointerleave = () => pointAt(...pinned);
stage.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    zoom(ZOOM_STEP ** Math.max(-2, Math.min(2, -event.deltaY / (event.deltaMode ? 3 : 100))), placeOf(event));
  },
  { passive: false },
);

byId("keys").textContent =
  `Drag or arrow keys: ${isSolid ? "turn; with Shift, move" : "move"}. Wheel, + and −: zoom. 0: whole picture. ` +
  "G: smallest gap. Enter: details of what is in the middle. Escape: clear.";
byId("views").hidden = !isSolid;
byId("narrowest").disabled = !data.narrowest;
byId("relations").hidden = !data.relations.length;
byId("page").hidden = false;
measure();
actions.all();
actions.clear();
pin([]);

let fitting = camera.pixel;
new ResizeObserver(() => {
  measure();
  const { pixel } = overview();
  [camera.pixel, fitting] = [(camera.pixel * pixel) / fitting, pixel];
  redraw();
}).observe(stage);
