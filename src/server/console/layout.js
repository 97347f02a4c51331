// Places nodes so that their distances on the page follow those in the graph, and no two overlap. The same graph is
// always placed alike.

/** @typedef {{ x: number, y: number, width: number, height: number }} Box Around its centre. */

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const ROUNDS = 200;

/**
 * Sets the centre of each box.
 * @template {Box} T
 * @param {T[]} boxes
 * @param {[T, T][]} links
 * @param {number} width
 * @param {number} height
 */
export function layOut(boxes, links, width, height) {
  for (const [at, box] of boxes.entries()) {
    box.x = Math.sqrt(at) * Math.cos(at * GOLDEN_ANGLE);
    box.y = Math.sqrt(at) * Math.sin(at * GOLDEN_ANGLE);
  }
  const hops = boxes.map((box) => ({ box, to: hopsFrom(box, links) }));
  const apart = 1 + Math.max(...hops.flatMap(({ to }) => [...to.values()]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { box, to } of hops) relax(box, boxes, (other) => to.get(other) ?? apart);
  }
  stretch(boxes, "x", "width", width);
  stretch(boxes, "y", "height", height);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, box] of boxes.entries()) for (const other of boxes.slice(0, at)) separate(box, other);
    for (const box of boxes) {
      box.x = Math.min(Math.max(box.x, box.width / 2), width - box.width / 2);
      box.y = Math.min(Math.max(box.y, box.height / 2), height - box.height / 2);
    }
  }
}

/** @param {Box} start @param {[Box, Box][]} links @returns {Map<Box, number>} */
function hopsFrom(start, links) {
  const hops = new Map([[start, 0]]);
  // A map's loop also visits what is added meanwhile.
  for (const [box, count] of hops) {
    for (const [a, b] of links) {
      const other = a === box ? b : b === box && a;
      if (other && !hops.has(other)) hops.set(other, count + 1);
    }
  }
  return hops;
}

/**
 * One step of stress majorization: goes to the mean of where each other box would have it, the near ones counting most.
 * @param {Box} box
 * @param {Box[]} boxes
 * @param {(other: Box) => number} distanceTo
 */
function relax(box, boxes, distanceTo) {
  let [x, y, total] = [0, 0, 0];
  for (const other of boxes) {
    if (other === box) continue;
    const wanted = distanceTo(other);
    const ratio = wanted / (Math.hypot(box.x - other.x, box.y - other.y) || 1);
    x += (other.x + ratio * (box.x - other.x)) / wanted ** 2;
    y += (other.y + ratio * (box.y - other.y)) / wanted ** 2;
    total += 1 / wanted ** 2;
  }
  if (total > 0) Object.assign(box, { x: x / total, y: y / total });
}

/**
 * Fills the room, unless the boxes lie nearly in a line across it.
 * @param {Box[]} boxes
 * @param {"x" | "y"} axis
 * @param {"width" | "height"} extent
 * @param {number} room
 */
function stretch(boxes, axis, extent, room) {
  const places = boxes.map((box) => box[axis]);
  const [least, most] = [Math.min(...places), Math.max(...places)];
  for (const box of boxes) {
    box[axis] = room / 2 + ((room - box[extent]) * (box[axis] - (least + most) / 2)) / Math.max(most - least, 1.5);
  }
}

/**
 * Pushes two boxes that overlap apart, by the shorter way.
 * @param {Box} a
 * @param {Box} b
 */
function separate(a, b) {
  const across = (a.width + b.width) / 2 - Math.abs(a.x - b.x);
  const down = (a.height + b.height) / 2 - Math.abs(a.y - b.y);
  if (across <= 0 || down <= 0) return;
  const axis = across < down ? "x" : "y";
  const push = ((a[axis] < b[axis] ? -1 : 1) * Math.min(across, down)) / 2;
  a[axis] += push;
  b[axis] -= push;
}
