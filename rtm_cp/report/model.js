// Draws the CAD model with a depth buffer: once behind each face's holes, and once in a view that can be turned.
const modelView = document.getElementById("model");
if (modelView) {
  const model = JSON.parse(modelView.dataset.model);
  const unpack = (text, Kind) => new Kind(Uint8Array.from(atob(text), (sign) => sign.charCodeAt(0)).buffer);
  const points = Float32Array.from(unpack(model.points, Uint16Array), (step, i) =>
    model.low[i % 3] + (step / 65535) * (model.high[i % 3] - model.low[i % 3]));
  const triangles = unpack(model.triangles, Uint32Array);
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  const mix = (a, p, b, q) => a.map((value, i) => value * p + b[i] * q);
  const unit = (a) => mix(a, 1 / Math.hypot(...a), a, 0);

  function draw(image, { axes, origin, scale }, fineness, pale) {
    const [width, height] = ["width", "height"].map((name) => Math.round(image.getAttribute(name) * fineness));
    const place = (point) => [
      (origin[0] + dot(point, axes[0]) * scale) * fineness,
      (origin[1] - dot(point, axes[1]) * scale) * fineness,
      dot(point, axes[2]) * scale * fineness,
    ];
    const placed = Array.from({ length: points.length / 3 }, (_, i) => place(points.subarray(3 * i, 3 * i + 3)));
    const depth = new Float32Array(width * height).fill(-Infinity);
    const face = new Int32Array(width * height).fill(-1);
    const light = new Uint8Array(width * height);
    for (let t = 0; t < triangles.length; t += 4) {
      const [a, b, c] = [placed[triangles[t]], placed[triangles[t + 1]], placed[triangles[t + 2]]];
      const normal = cross(mix(b, 1, a, -1), mix(c, 1, a, -1));
      if (Math.abs(normal[2]) < 1e-9) continue;
      const facing = Math.max(dot(unit(normal), [-0.3, -0.55, 0.78]) * Math.sign(normal[2]), 0);
      const shade = pale ? 195 + 55 * facing : 125 + 115 * facing;
      const span = (axis, size) => [
        Math.max(Math.ceil(Math.min(a[axis], b[axis], c[axis])), 0),
        Math.min(Math.max(a[axis], b[axis], c[axis]), size - 1),
      ];
      const [[left, right], [top, bottom]] = [span(0, width), span(1, height)];
      for (let y = top; y <= bottom; y++) {
        for (let x = left; x <= right; x++) {
          const p = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / normal[2];
          const q = ((y - a[1]) * (b[0] - a[0]) - (x - a[0]) * (b[1] - a[1])) / normal[2];
          if (p < -1e-6 || q < -1e-6 || p + q > 1 + 1e-6) continue;
          const z = a[2] + p * (b[2] - a[2]) + q * (c[2] - a[2]);
          const at = y * width + x;
          if (z > depth[at]) [depth[at], face[at], light[at]] = [z, triangles[t + 3], shade];
        }
      }
    }
    const pixels = new ImageData(width, height);
    for (let at = 0; at < face.length - width; at++) {
      const edge = face[at] !== face[at + 1] || face[at] !== face[at + width];
      const grey = edge ? (pale ? 120 : 55) : light[at];
      if (edge || face[at] >= 0) pixels.data.set([grey * 0.94, grey * 0.97, grey, 255], 4 * at);
    }
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.getContext("2d").putImageData(pixels, 0, 0);
    image.setAttribute("href", canvas.toDataURL());
    return (point) => {
      const [x, y, z] = place(point);
      const hidden = depth[Math.round(y) * width + Math.round(x)] > z + 8 * fineness;
      return { x: x / fineness, y: y / fineness, hidden };
    };
  }

  const marks = [...modelView.querySelectorAll("[data-at]")].map((mark) => [mark, ...JSON.parse(mark.dataset.at)]);
  const east = unit(cross(Math.abs(model.up[2]) > 0.9 ? [0, 1, 0] : [0, 0, 1], model.up));
  const north = cross(model.up, east);
  const level = (turn) => mix(east, Math.cos(turn), north, Math.sin(turn));
  // The first view is the one that faces the most holes.
  const seen = (turn) => marks.filter(([, , outward]) => dot(outward, level(turn)) > 0.1).length;
  let turn = [0.6, 2.17, 3.74, 5.31].reduce((best, other) => (seen(other) > seen(best) ? other : best));
  let tilt = 0.55;

  function show(fineness) {
    const toward = mix(level(turn), Math.cos(tilt), model.up, Math.sin(tilt));
    const right = level(turn + Math.PI / 2);
    const axes = [right, cross(toward, right), toward];
    const size = mix(model.high, 1, model.low, -1);
    const middle = mix(model.high, 0.5, model.low, 0.5);
    const extent = (axis) => dot(size, axis.map(Math.abs));
    const scale = Math.min(610 / extent(axes[0]), 420 / extent(axes[1]));
    const origin = [320 - dot(middle, axes[0]) * scale, 220 + dot(middle, axes[1]) * scale];
    const locate = draw(modelView.querySelector("image"), { axes, origin, scale }, fineness, false);
    for (const [mark, entry, outward] of marks) {
      const { x, y, hidden } = locate(entry);
      mark.setAttribute("transform", `translate(${x} ${y})`);
      mark.classList.toggle("behind", hidden || dot(outward, toward) < 0);
    }
  }

  modelView.addEventListener("pointerdown", (event) => modelView.setPointerCapture(event.pointerId));
  modelView.addEventListener("pointerup", () => show(2));
  modelView.addEventListener("pointermove", (event) => {
    if (!modelView.hasPointerCapture(event.pointerId)) return;
    turn -= event.movementX / 100;
    tilt = Math.max(-1.5, Math.min(1.5, tilt + event.movementY / 100));
    show(0.75);
  });
  show(2);
  for (const image of document.querySelectorAll("[data-view]")) draw(image, JSON.parse(image.dataset.view), 2, true);
}
