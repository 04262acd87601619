import type { MapDirective, Point } from "../../syntax/html/image-map.ts";

export function squaredDistance([ax, ay]: Point, [bx, by]: Point): number {
  return (ax - bx) ** 2 + (ay - by) ** 2;
}

function isBetween(value: number, a: number, b: number): boolean {
  return value >= Math.min(a, b) && value <= Math.max(a, b);
}

function isInRectangle([x, y]: Point, [ax, ay]: Point, [bx, by]: Point): boolean {
  return isBetween(x, ax, bx) && isBetween(y, ay, by);
}

/** On the outline, or where a ray to the right crosses it an odd number of times. */
function isInPolygon(click: Point, corners: Point[]): boolean {
  const [x, y] = click;
  let isInside = false;
  for (const [index, from] of corners.entries()) {
    const to = corners.at(index - 1) as Point;
    const side = (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]);
    if (side === 0 && isInRectangle(click, from, to)) return true;
    if (from[1] > y !== to[1] > y && side > 0 === to[1] > from[1]) isInside = !isInside;
  }
  return isInside;
}

export function contains({ name, points }: MapDirective, click: Point): boolean {
  const [first, second] = points;
  if (!first || !second) return false;
  if (name === "rect") return isInRectangle(click, first, second);
  if (name === "circle") return squaredDistance(first, click) <= squaredDistance(first, second);
  return name === "poly" && isInPolygon(click, points);
}
