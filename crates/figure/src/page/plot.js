// The points and the axes of labelled points in two columns.

const plot = plan?.plot;

/** The values of the two columns at a point of the scene. */
const inColumns = (point) => point.map((x, k) => plot.axes[k].origin + toFloat(x) / plot.axes[k].scale);

function drawPoints(layer, see) {
  // The places are those of the still figure, and one map takes them all to the stage.
  const corner = see.point(fromPlan([0, 0]));
  const zoomed = ratio(planPixel, camera.pixel);
  const seen = (places) => places.map((place) => plus(corner, times(place, zoomed))).filter(isOnStage);
  const pen = { fill: "none", "stroke-linecap": "round" };
  plot.dots.forEach((dots, site) => {
    const d = seen(dots)
      .map((place) => `M${place}h0`)
      .join("");
    const ink = { stroke: bodies[site].outline, "stroke-width": 2 * plot.radius + 0.5 };
    add(layer, "path", { class: "dots", d, ...ink, ...pen });
  });
  plot.crosses.forEach((crosses, site) => {
    const d = seen(crosses)
      .map((place) => `M${place}m-4-4l8 8m-8 0l8-8`)
      .join("");
    add(layer, "path", { d, stroke: "white", "stroke-width": 4, ...pen });
    add(layer, "path", { class: "crosses", d, stroke: bodies[site].outline, "stroke-width": 2, ...pen });
  });
}

/** The axes stay at the edges of the stage, and their ticks follow the camera. */
function drawAxes(layer) {
  const MIN_TICK_SPACING = 80;
  const group = add(layer, "g", { id: "axes" });
  const middle = inColumns(camera.centre);
  plot.axes.forEach(({ name, scale }, k) => {
    const style = k ? "halo left" : "halo";
    const perPixel = toFloat(camera.pixel) / scale;
    const power = 10 ** Math.floor(Math.log10(MIN_TICK_SPACING * perPixel));
    const step = power * [1, 2, 5, 10].find((digit) => digit * power >= MIN_TICK_SPACING * perPixel);
    // Ticks cannot be told apart if their step is near the precision of their values.
    const count = Math.abs(middle[k]) / step < 1e13 ? Math.ceil((half[k] * perPixel) / step) : -1;
    for (let tick = -count; tick <= count; tick++) {
      const value = (Math.round(middle[k] / step) + tick) * step;
      const along = (value - middle[k]) / perPixel;
      if (Math.abs(along) > half[k] - 40) continue;
      const text = String(Number(value.toPrecision(14))).replace("-", "−");
      add(group, "path", { d: k ? `M${-half[0]} ${-along}h6` : `M${along} ${half[1]}v-6` });
      const place = k ? { x: 9 - half[0], y: 4 - along } : { x: along, y: half[1] - 10 };
      add(group, "text", { ...place, class: style }, text);
    }
    const place = k ? { x: 9 - half[0], y: 20 - half[1] } : { x: 0, y: half[1] - 26 };
    add(group, "text", { ...place, class: `${style} name` }, name);
  });
}
