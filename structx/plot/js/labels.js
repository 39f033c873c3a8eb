// Labels that do not pile up: one is left out if it would cover an earlier one. Zooming in brings more.

const LETTER_WIDTH = 6.2 // pixels
const LINE_HEIGHT = 15

// The abscissae of one of the `layers` of labels, with NaN for those left out. Values come before names.
function uncrowded(view, figure, layers, wanted) {
  const zoom = pixelsPerLength(figure)
  const gap = settings(view).plane ? 2 : 7 // a space model has more lines between its labels
  const taken = []
  for (const [layer, source] of layers.entries()) {
    const [across, up] = [0, 1].map((axis) => project(view, source.data, axis))
    for (const [i, text] of source.data.text.entries()) {
      const width = LETTER_WIDTH * text.length
      const left = zoom * across[i] + (layer ? 5 : -width / 2)
      const box = {left, right: left + width + gap, bottom: zoom * up[i]}
      const covers = (other) =>
        box.left < other.right && other.left < box.right && Math.abs(box.bottom - other.bottom) < LINE_HEIGHT + gap
      if (taken.some(covers)) across[i] = NaN
      else taken.push(box)
    }
    if (source === wanted) return across
  }
}

// Once for each frame, however many ranges have changed.
function relabel(view, layers) {
  const state = live(view)
  if (state.relabelling) return
  state.relabelling = true
  requestAnimationFrame(() => {
    state.relabelling = false
    for (const source of layers) if (source.data.text.length) source.change.emit()
  })
}
