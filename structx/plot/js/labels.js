// Labels that do not pile up: one is left out if it would cover an earlier one. Zooming in brings more.

const LETTER_WIDTH = 6.2 // pixels
const LINE_HEIGHT = 15
const MOST_IN_SPACE = 12 // values in view: more would hide a building's members

// The abscissae of one of the `layers` of labels, with NaN for those left out. Values come before names.
function uncrowded(view, figure, layers, wanted) {
  const zoom = pixelsPerLength(figure)
  const isSquareOn = cameraRows(view)[2].some((part) => Math.abs(part) > 0.999)
  const gap = isSquareOn ? 2 : 8
  const {x_range, y_range} = figure
  const taken = []
  for (const [layer, source] of layers.entries()) {
    const [across, up, near] = [0, 1, 2].map((axis) => project(view, source.data, axis))
    const entries = [...source.data.text.entries()]
    if (layer && isSquareOn) entries.sort(([a], [b]) => Math.round(1e6 * (near[b] - near[a]))) // the names in front
    for (const [i, text] of entries) {
      const width = LETTER_WIDTH * text.length
      const left = zoom * across[i] + (layer ? 5 : -width / 2)
      const box = {left, right: left + width + gap, bottom: zoom * up[i]}
      const covers = (other) =>
        box.left < other.right && other.left < box.right && Math.abs(box.bottom - other.bottom) < LINE_HEIGHT + gap
      const isOutside = across[i] < x_range.start || across[i] > x_range.end || up[i] < y_range.start || up[i] > y_range.end
      const isFull = !isSquareOn && layer == 0 && taken.length >= MOST_IN_SPACE + 3 // with those of the axes
      if ((isOutside && !isSquareOn) || isFull || taken.some(covers)) across[i] = NaN
      else taken.push(box)
    }
    if (source === wanted) return across
  }
}

// Once for each frame, however many ranges have changed.
function relabel(view, layers) {
  const state = live(view)
  const count = layers.reduce((sum, source) => sum + source.data.text.length, 0)
  if (state.relabelling || count < 2) return
  state.relabelling = true
  requestAnimationFrame(() => {
    state.relabelling = false
    for (const source of layers) projectAnew(source)
  })
}
