// The camera: how it moves, and where on the stage it sees a point.

const byId = (id) => document.getElementById(id);
const stage = byId("stage");
const { plan, light } = data;
const isSolid = !plan;

const everyCorner = cornersOf([...bodies.keys()]);
const high = everyCorner[0].map((_, axis) => greatest(everyCorner.map((corner) => corner[axis])));
const low = everyCorner[0].map((_, axis) => -greatest(everyCorner.map((corner) => -corner[axis])));
/** The longer side of the scene's box. */
const side = greatest(minus(high, low)) || 1n << BigInt(-UNIT);
const middle = mean([low, high]);
/** The radius of a ball about the middle that holds the scene, in sides. */
const radius = greatest(everyCorner.map((corner) => length(minus(corner, middle), side))) || 1;
/** The length of a pixel of the still figure, whose places `plan` holds. */
const planPixel = plan && scaled(side, 1 / (plan.side || 100));
const fromPlan = ([x, y]) => [low[0] + scaled(planPixel, x), high[1] - scaled(planPixel, y)];

/** `centre` is the point in the middle of the stage, and `pixel` the length of a pixel. */
const camera = {
  centre: null,
  pixel: null,
  right: data.views?.[0][0] ?? [1, 0],
  up: data.views?.[0][1] ?? [0, 1],
};
/** Half the size of the stage. Asking for it while drawing would lay the page out again each time. */
let half;
const measure = () => (half = [stage.clientWidth / 2 || 1, stage.clientHeight / 2 || 1]);

/** The camera that sees the whole picture. */
function overview() {
  const room = half.map((x) => Math.max(x - 16, 8));
  if (isSolid) {
    return { centre: middle, pixel: scaled(side, radius / Math.min(...room)) };
  }
  const [x, y] = times(minus(plan.extent[1], plan.extent[0]), 0.5);
  return {
    centre: fromPlan(plus(plan.extent[0], [x, y])),
    pixel: scaled(planPixel, Math.max(x / room[0], y / room[1], 0.5)),
  };
}

/** The step in the scene that goes with a step in pixels. */
const stride = ([x, y]) =>
  plus(times(camera.right, x), times(camera.up, -y)).map((share) => scaled(camera.pixel, share));

function pan(step) {
  camera.centre = plus(camera.centre, stride(step));
  redraw();
}

/** Enlarges the picture about a place, in pixels from the middle. */
function zoom(factor, place = [0, 0]) {
  const pixel = scaled(camera.pixel, 1 / factor);
  if (pixel < 1n << 16n || (factor < 1 && pixel > 4n * overview().pixel)) return;
  camera.centre = plus(camera.centre, stride(times(place, 1 - 1 / factor)));
  camera.pixel = pixel;
  redraw();
}

let swinging = 0;

/** Turns the camera toward `eye` by the shortest way. */
function face(eye) {
  const from = cross(camera.right, camera.up);
  const turned = (axis) => minus(axis, times(plus(from, eye), dot(axis, eye) / (1 + dot(from, eye))));
  camera.right = normalised(cross(turned(camera.up), eye));
  camera.up = cross(eye, camera.right);
  redraw();
}

/** Turns the scene as a hand would that drags its near side by so many pixels. */
function turn([x, y]) {
  const RADIANS_PER_PIXEL = 0.008;
  cancelAnimationFrame(swinging);
  const sideways = plus(times(camera.right, -x * RADIANS_PER_PIXEL), times(camera.up, y * RADIANS_PER_PIXEL));
  face(normalised(plus(cross(camera.right, camera.up), sideways)));
}

/** Swings to the nearest view that looks along a plane with this normal. */
function swing(normal) {
  const MILLISECONDS = matchMedia("(prefers-reduced-motion: reduce)").matches ? 1 : 600;
  const from = cross(camera.right, camera.up);
  const along = (vector) => normalised(minus(vector, times(normal, dot(normal, vector))));
  const to = along(along(Math.abs(dot(from, normal)) < 0.999 ? from : camera.right));
  const start = performance.now();
  const step = () => {
    const time = Math.min(1, (performance.now() - start) / MILLISECONDS);
    const share = time * time * (3 - 2 * time);
    face(normalised(plus(times(from, 1 - share), times(to, share))));
    if (time < 1) swinging = requestAnimationFrame(step);
  };
  cancelAnimationFrame(swinging);
  step();
}

/** Up to this many pixels across the scene, floats place a point to far less than a pixel. */
const FLOATS_SUFFICE = 1e9;
const floats = new WeakMap();

/** A point in floats, from the low corner of the scene's box and in units of its side. */
function inFloats(point) {
  if (!floats.has(point))
    floats.set(
      point,
      minus(point, low).map((x) => ratio(x, side)),
    );
  return floats.get(point);
}

/** Takes points of the scene to pixels from the middle. Outlines are cut to the stage, which browsers need. */
function lens() {
  const [axes, across] = [[camera.right, times(camera.up, -1)], ratio(side, camera.pixel)];
  let seen = (point) =>
    axes.map((axis) => across * dot(minus(inFloats(point), inFloats(camera.centre)), axis));
  let inPixels = (place) => place.map((x) => Math.round(100 * x) / 100);
  let reach = half.map((x) => x + 8);
  if (across > FLOATS_SUFFICE) {
    const BITS = 80n;
    const whole = axes.map((axis) => axis.map((x) => scaled(1n << BITS, x)));
    seen = (point) => whole.map((axis) => dot(minus(point, camera.centre), axis) >> BITS);
    inPixels = (place) => place.map((x) => Number((100n * x) / camera.pixel) / 100);
    reach = reach.map((x) => scaled(camera.pixel, x));
  }
  return {
    point: (point) => inPixels(seen(point)),
    loop: (points) => clip(points.map(seen), reach).map(inPixels),
    hull: (points) => clip(hull(points.map(seen)), reach).map(inPixels),
  };
}
