// Geometry in integers of any size. Every coordinate of the scene is a whole number of one small unit, so
// verdicts are exact, and a gap in the last bit of a coordinate can be drawn.

const data = JSON.parse(document.getElementById("data").textContent);

const plus = (p, q) => p.map((x, k) => x + q[k]);
const minus = (p, q) => p.map((x, k) => x - q[k]);
const times = (p, factor) => p.map((x) => x * factor);
const dot = (p, q) => p.map((x, k) => x * q[k]).reduce((sum, x) => sum + x);
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const abs = (x) => (x < 0 ? -x : x);
const greatest = (list) => list.reduce((most, x) => (x > most ? x : most));
const mean = (points) => points.reduce(plus).map((x) => x / BigInt(points.length));

/** A float as [integer, exponent of two]. */
function split(x) {
  const bits = new BigUint64Array(new Float64Array([Math.abs(x)]).buffer)[0];
  const [exponent, fraction] = [Number(bits >> 52n), BigInt.asUintN(52, bits)];
  const integer = exponent ? fraction + (1n << 52n) : fraction;
  return [x < 0 ? -integer : integer, Math.max(exponent, 1) - 1075];
}

/** An integer times a float, rounded down. */
function scaled(integer, x) {
  const [factor, exponent] = split(x);
  return (integer * factor) << BigInt(exponent);
}

/** a / b as a float, though either be too large for one. */
function ratio(a, b) {
  const excess = (x) => Math.max(0, 4 * x.toString(16).length - 512);
  const [s, t] = [excess(a), excess(b)];
  return (Number(a >> BigInt(s)) / Number(b >> BigInt(t))) * 2 ** (s - t);
}

/** The length of a vector of integers, as a share of `unit`. */
const length = (vector, unit) => Math.hypot(...vector.map((x) => ratio(x, unit)));

/** The direction of a vector of integers, in floats. */
function direction(vector) {
  const unit = greatest(vector.map(abs)) || 1n;
  return normalised(vector.map((x) => ratio(x, unit)));
}

const normalised = (vector) => times(vector, 1 / (Math.hypot(...vector) || 1));

/** The unit is 2 to this power: so far below the last bit of any coordinate that rounding to it cannot be seen. */
const UNIT =
  data.bodies
    .flatMap((body) => body.vertices.flat())
    .reduce((least, x) => Math.min(least, split(x || 1)[1]), 0) - 128;
const toFloat = (integer) => ratio(integer, 1n << BigInt(-UNIT));
const bodies = data.bodies.map((body) => ({
  ...body,
  corners: body.vertices.map((vertex) => vertex.map((x) => scaled(1n << BigInt(-UNIT), x))),
}));
const cornersOf = (group) => group.flatMap((site) => bodies[site].corners);

/** The hull of planar points, anticlockwise. This and `clip` take floats as well. */
function hull(points) {
  const sorted = [...points].sort(([a, b], [c, d]) =>
    a < c || (a === c && b < d) ? -1 : a > c || b > d ? 1 : 0,
  );
  const turnsLeft = (p, q, r) => (q[0] - p[0]) * (r[1] - p[1]) > (q[1] - p[1]) * (r[0] - p[0]);
  const chain = (run) => {
    const kept = [];
    for (const point of run) {
      while (kept.length > 1 && !turnsLeft(kept.at(-2), kept.at(-1), point)) kept.pop();
      kept.push(point);
    }
    return kept.slice(0, -1);
  };
  return points.length < 2 ? sorted : [...chain(sorted), ...chain(sorted.reverse())];
}

/** The part of a polygon within `reach` of the origin along both axes. */
function clip(polygon, reach) {
  for (const [axis, sign] of [
    [0, 1],
    [0, -1],
    [1, 1],
    [1, -1],
  ]) {
    polygon = polygon.flatMap((p, k, all) => {
      const q = all[(k + 1) % all.length];
      const [s, t] = [p, q].map((point) => reach[axis] - (sign > 0 ? point[axis] : -point[axis]));
      const kept = s >= 0 ? [p] : [];
      return s >= 0 === t >= 0 ? kept : [...kept, p.map((x, j) => x + ((q[j] - x) * s) / (s - t))];
    });
  }
  return polygon;
}

/** Weights, up to a common factor, of the point nearest the origin among at most four points (Johnson's method). */
function nearestWeights(points) {
  const indices = [...points.keys()];
  const members = (set) => indices.filter((k) => set & (1 << k));
  const weights = [[]];
  for (let set = 1; set < 1 << points.length; set++) {
    weights[set] = indices.map((j) => {
      const rest = set & ~(1 << j);
      if (rest === set) return 0n;
      if (!rest) return 1n;
      const toward = minus(points[members(rest)[0]], points[j]);
      return members(rest).reduce((sum, i) => sum + weights[rest][i] * dot(points[i], toward), 0n);
    });
  }
  const isNearest = (_, set) =>
    set && indices.every((j) => (set & (1 << j) ? weights[set][j] > 0n : weights[set | (1 << j)][j] <= 0n));
  return weights.find(isNearest);
}

/**
 * The closest points `from` the hull of `a` and `to` that of `b`, and whether the hulls are `apart`, by the
 * method of Gilbert, Johnson and Keerthi. Only the two points are rounded.
 */
function closest(a, b) {
  const highest = (points, along) =>
    points.map((p) => [dot(p, along), p]).reduce((x, y) => (y[0] > x[0] ? y : x))[1];
  for (let ends = [[a[0], b[0]]]; ;) {
    const all = nearestWeights(ends.map(([p, q]) => minus(q, p)));
    ends = ends.filter((_, k) => all[k]);
    const weights = all.filter(Boolean);
    const total = weights.reduce((sum, weight) => sum + weight);
    const [from, to] = [0, 1].map((side) => ends.map((end, k) => times(end[side], weights[k])).reduce(plus));
    const gap = minus(to, from);
    const next = [highest(a, gap), highest(b, times(gap, -1n))];
    if (dot(gap, minus(next[1], next[0])) * total >= dot(gap, gap)) {
      return {
        apart: gap.some(Boolean),
        normal: direction(gap),
        from: from.map((x) => x / total),
        to: to.map((x) => x / total),
      };
    }
    ends.push(next);
  }
}

/** A point well inside two hulls that meet: where they meet when shrunk as far as they can be. */
function deepPoint(a, b) {
  const STEPS = 8n;
  const shrunk = (points, centre, step) =>
    points.map((p) => p.map((x, k) => centre[k] + ((x - centre[k]) * step) / STEPS));
  const centres = [mean(a), mean(b)];
  for (let step = 1n; step < STEPS; step++) {
    const { apart, from } = closest(shrunk(a, centres[0], step), shrunk(b, centres[1], step));
    if (!apart && !closest([from], a).apart && !closest([from], b).apart) return from;
  }
  return null;
}

/** Decides two groups of sites, with the gap between them or a common point. */
function compare(groups) {
  const [a, b] = groups.map(cornersOf);
  const found = closest(a, b);
  return {
    ...found,
    groups,
    point: found.apart ? mean([found.from, found.to]) : (deepPoint(a, b) ?? found.from),
  };
}
