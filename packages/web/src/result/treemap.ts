/** Cuts a rectangle into one tile for each of a line of items, so that neighbours in the line stay together. */

export interface Tile {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** Words run across, so a tile is best this many times as wide as high. */
const SHAPE = 1.5;
/** Fewer pixels than this would break words, so then even a frame this flat is cut into rows. */
const [LEAST_WIDTH, FLATTEST] = [75, 2.6];
/** A cut leaves either side this share of the area, where it can: less makes slivers. */
const LEAST_SIDE = 0.3;

/** `gaps[i]` is how far item i is from the next. The widest gap that leaves two fair sides is cut first. */
export function tilesOf(areas: number[], gaps: number[], frame: Tile): Tile[] {
  if (areas.length === 1) return [frame];
  const total = areas.reduce((sum, area) => sum + area);
  let best = { at: 0, share: 0, side: -1, gap: 0 };
  for (let at = 1, before = 0; at < areas.length; at++) {
    before += areas[at - 1];
    const share = before / total;
    const [side, gap] = [Math.min(share, 1 - share, LEAST_SIDE), gaps[at - 1]];
    if (side > best.side || (side === best.side && gap > best.gap)) best = { at, share, side, gap };
  }
  const { at, share } = best;
  const isNarrow = Math.min(share, 1 - share) * frame.width < LEAST_WIDTH;
  const isWide = frame.width > (isNarrow ? FLATTEST : SHAPE) * frame.height;
  const [start, length] = isWide ? (['left', 'width'] as const) : (['top', 'height'] as const);
  const first = { ...frame, [length]: share * frame[length] };
  const second = { ...frame, [start]: frame[start] + first[length], [length]: frame[length] - first[length] };
  return [
    ...tilesOf(areas.slice(0, at), gaps.slice(0, at - 1), first),
    ...tilesOf(areas.slice(at), gaps.slice(at), second),
  ];
}
