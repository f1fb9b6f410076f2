/** Each row lists leads that view one wall of the heart, so that any two of a row are neighbours. */
const WALLS = [
  ["II", "III", "AVF"],
  ["I", "AVL", "V6"],
  ["V1", "V2"],
  ["V2", "V3"],
  ["V3", "V4"],
  ["V4", "V5"],
  ["V5", "V6"],
];

/** `ECG lead aVF` is `AVF`, and `MLII` is `II`. A name that gives no place, such as `V` or `ECG 2`, is in no row. */
const standardName = (name: string): string => name.toUpperCase().replace(/^(MDC|ECG|LEAD|ML|[^A-Z])+/, "");

export function areNeighbours(a: string, b: string): boolean {
  const [first, second] = [a, b].map(standardName);
  return first !== second && WALLS.some((wall) => wall.includes(first) && wall.includes(second));
}
