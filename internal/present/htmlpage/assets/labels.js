// Text in the feeder's drawing, placed so that it covers nothing. Lengths are in pixels.

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{x: number, y: number, halfWidth: number}} LabelBox The point is the middle of the baseline. */

/** These estimate the size of text in the drawing's 12 px font. */
const labelSize = {
  halfCharacterWidth: 3.7,
  sidePadding: 2,
  lineHeight: 12,
  letterHeight: 9,
  baselineToMiddle: 4,
};

/** A label is clear of a marker if their middles are further apart than this, vertically. */
const markerClearance = 9;

/** A Labeller writes above or below points of a drawing, where no other label or marker is. */
class Labeller {
  /**
   * @param {SVGElement} drawing
   * @param {number} width The drawing's width, within which labels stay.
   * @param {number} gap The distance between a point and its label.
   * @param {Point[]} markers
   */
  constructor(drawing, width, gap, markers) {
    this.drawing = drawing;
    this.width = width;
    this.gap = gap;
    this.markers = markers;
    /** @type {LabelBox[]} */
    this.written = [];
  }

  /**
   * Leaves the label out if it has no room. Only a strong label may cover a marker.
   * @param {Point} point
   * @param {string} text
   * @param {"strong" | "faint" | ""} style
   */
  write(point, text, style) {
    const halfWidth = labelSize.halfCharacterWidth * text.length + labelSize.sidePadding;
    const x = Math.min(Math.max(point.x, halfWidth), this.width - halfWidth);
    const above = { x, y: point.y - this.gap, halfWidth };
    const below = { x, y: point.y + this.gap + labelSize.letterHeight, halfWidth };

    const candidates = [above, below].filter((box) => this.isClearOfLabels(box));
    const fallback = style === "strong" ? candidates[0] : undefined;
    const box = candidates.find((candidate) => this.isClearOfMarkers(candidate)) ?? fallback;
    if (!box) return;

    this.written.push(box);
    const attributes = { x, y: box.y, "text-anchor": "middle", class: style, "pointer-events": "none" };
    this.drawing.append(svg("text", attributes, text));
  }

  /** @param {LabelBox} box */
  isClearOfLabels(box) {
    return this.written.every((other) => {
      const apartVertically = Math.abs(other.y - box.y) > labelSize.lineHeight;
      const apartHorizontally = Math.abs(other.x - box.x) > other.halfWidth + box.halfWidth;
      return apartVertically || apartHorizontally;
    });
  }

  /** @param {LabelBox} box */
  isClearOfMarkers(box) {
    return this.markers.every((marker) => {
      const apartVertically = Math.abs(marker.y - box.y + labelSize.baselineToMiddle) > markerClearance;
      const apartHorizontally = Math.abs(marker.x - box.x) > box.halfWidth;
      return apartVertically || apartHorizontally;
    });
  }
}
