// The part in 3D and a hole in section. Both tell which step or mouth was clicked.
import { one, shape } from "./shared.js";

const TINTS = { made: [0.55, 0.95, 0.7], unmade: [1.1, 0.5, 0.45], chosen: [1.1, 0.95, 0.35] };
const NEAR = 0.15; // mm between a corner of the picture and the wall that it lies on

let viewer = null;
let model = null;
let faces = []; // for each face of the model: its hole, and its place on that
let discs = [];

// `model.js` has dot, mix and modelViewer.
function placeOf(hole, point) {
  const offset = mix(point, 1, hole.entry, -1);
  const depth = dot(offset, hole.direction);
  return [depth, 2 * Math.hypot(...mix(offset, 1, hole.direction, -depth))];
}

function onWall(wall, [depth, diameter]) {
  const sizes = wall.map(([, size]) => size);
  const level = depth > wall[0][0] - NEAR && depth < wall.at(-1)[0] + NEAR;
  return level && diameter > Math.min(...sizes) - 2 * NEAR && diameter < Math.max(...sizes) + 2 * NEAR;
}

// A face is a step's if a triangle of it lies on that step's wall; or a mouth's if it is flat and touches the rim.
function placeOfFace(hole, corners) {
  const points = corners.map((corner) => placeOf(hole, corner));
  const flat = Math.max(...points.map(([depth]) => Math.abs(depth - points[0][0]))) < NEAR / 3;
  const step = hole.walls.findIndex((wall) => points[flat ? "some" : "every"]((point) => onWall(wall, point)));
  if (step < 0) return null;
  const end = Math.abs(points[0][0]) < NEAR ? "near" : hole.through && points[0][0] > hole.depth - NEAR ? "far" : null;
  return { hole, place: flat && end && !hole.outside ? end : String(step + 1), flat };
}

function findFaces(holes) {
  const { points, triangles } = viewer;
  const corner = (index) => [...points.subarray(3 * index, 3 * index + 3)];
  const tries = [];
  faces = [];
  for (let t = 0; t < triangles.length; t += 4) {
    const face = triangles[t + 3];
    if (faces[face] || (tries[face] = (tries[face] ?? 0) + 1) > 6) continue;
    const corners = [0, 1, 2].map((index) => corner(triangles[t + index]));
    for (const hole of holes) {
      if (placeOf(hole, corners[0])[1] > 4 * hole.widest) continue;
      const found = placeOfFace(hole, corners);
      // A boss's end may also be the mouth of the hole in it.
      if (found?.flat && faces[face]?.flat) faces[face].also = found;
      else if (found && (!faces[face] || faces[face].flat)) faces[face] = found;
    }
  }
}

function disc(hole, mouth, radius, pick) {
  const far = mouth === "far";
  const at = [mix(hole.entry, 1, hole.direction, far ? hole.depth : 0), mix(hole.direction, far ? 1 : -1, hole.direction, 0)];
  const mark = shape("g", { "data-at": JSON.stringify(at), "data-tag": hole.tag }, shape("circle", { r: radius }));
  mark.append(shape("title", {}, hole.tag));
  mark.onclick = (event) => {
    event.stopPropagation();
    pick(hole, null, event);
  };
  return { hole, mark };
}

export function showPart(part, pick) {
  const view = one("#part");
  const holes = part.groups.flatMap((group) => group.holes);
  model = part.model;
  discs = part.groups.flatMap(({ outside, places, holes: own }) =>
    places.filter(({ place }) => !outside && ["near", "far"].includes(place))
      .flatMap(({ place }) => own.map((hole) => disc(hole, place, holes.length > 150 ? 3.5 : 6, pick))));
  one("#mouths").replaceChildren(...discs.map(({ mark }) => mark));
  const size = model.high.map((high, axis) => Number((high - model.low[axis]).toPrecision(3))).join(" × ");
  one("#size").textContent = model.outline ? "The box round the table's holes." : `${size} mm.`;
  // The picture takes the shape of its place, with about as many pixels whatever the screen.
  const form = Math.sqrt(view.clientWidth / view.clientHeight) || 1;
  const [width, height] = [Math.round(540 * form), Math.round(540 / form)];
  view.setAttribute("viewBox", `0 0 ${width} ${height}`);
  Object.entries({ width, height }).forEach(([name, value]) => one("#part image").setAttribute(name, value));
  viewer = modelViewer(view, model);
  findFaces(model.outline ? [] : holes);

  const pointed = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(view.getScreenCTM().inverse());
  let pressed = null;
  view.onmousedown = (event) => (pressed = event);
  view.onclick = (event) => {
    const dragged = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 4;
    const found = dragged ? null : faces[viewer.faceAt(pointed(event).x, pointed(event).y)];
    if (found) pick(found.hole, found.place, event);
  };
  view.onwheel = (event) => {
    event.preventDefault();
    viewer.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, pointed(event).x - width / 2, pointed(event).y - height / 2);
  };
}

// `stateOf` gives "chosen", "made" or "unmade" for a place of a hole, or nothing if it is left as it comes.
export function colourPart(stateOf, classesOf) {
  const tints = faces.map(({ hole, place, also }) => TINTS[stateOf(hole, place) ?? (also && stateOf(also.hole, also.place))]);
  model.unmade.forEach((face) => (tints[face] = TINTS.unmade));
  viewer.tint(tints);
  for (const { hole, mark } of discs) {
    Object.entries(classesOf(hole)).forEach(([name, on]) => mark.classList.toggle(name, on));
  }
}

export function turnToward(holes) {
  const hidden = discs.every(({ hole, mark }) => !holes.includes(hole) || mark.classList.contains("behind"));
  if (hidden) viewer.face(mix(holes[0].direction, -1, holes[0].direction, 0));
}

export function showSection(hole, stateOf, pick) {
  const length = hole.walls.at(-1).at(-1)[0];
  const scale = Math.min(300 / length, 120 / hole.widest);
  const outer = hole.outside ? 0 : hole.widest + 16 / scale;
  const at = ([depth, diameter], side) => `${170 + (depth - length / 2) * scale},${70 + (side * diameter * scale) / 2}`;
  const band = (wall, side) => [...wall, [wall.at(-1)[0], outer], [wall[0][0], outer]].map((point) => at(point, side)).join(" ");
  const piece = (place, ...walls) => {
    const shapes = walls.flatMap((wall) => [-1, 1].map((side) => shape("polygon", { points: band(wall, side) })));
    const group = shape("g", { class: stateOf(hole, place) ?? "" }, ...shapes);
    group.onclick = () => pick(place);
    return group;
  };
  const rim = (depth, diameter, way) => [[depth, diameter], [depth + (7 * way) / scale, diameter]];
  const pieces = hole.walls.map((wall, index) => piece(String(index + 1), wall));
  if (!hole.outside) pieces.push(piece("near", rim(0, hole.walls[0][0][1], -1)));
  if (hole.through) pieces.push(piece("far", rim(length, hole.walls.at(-1).at(-1)[1], 1)));
  one("#section").replaceChildren(...pieces, shape("path", { d: "M5 70H335" }));
}

one("#zoom-in").onclick = () => viewer.zoomBy(1.5);
one("#zoom-out").onclick = () => viewer.zoomBy(1 / 1.5);
