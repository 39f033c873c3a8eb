// The ticks of axes.

function tickLabel(tick) {
  const value = Number(tick.toPrecision(6))
  const size = Math.abs(value)
  return value && (size < 1e-3 || size >= 1e6) ? value.toExponential() : `${value}`
}

// Bokeh's own turn linear on less than two decades.
function logTicks({start, end}) {
  const [low, high] = [Math.log10(start), Math.log10(end)]
  const span = high - low
  if (!Number.isFinite(span)) return []
  const digits = 2 + Math.max(0, Math.ceil(-Math.log10(4 * span)))
  if (span < 0.9) return [1, 3, 5, 7, 9].map((tenth) => Number((10 ** (low + (tenth * span) / 10)).toPrecision(digits)))
  const ticks = []
  for (let power = Math.floor(low); power <= high; power += Math.ceil(span / 8))
    for (const first of span < 3 ? [1, 2, 5] : [1]) ticks.push(first * 10 ** power)
  return ticks.filter((tick) => tick >= start && tick <= end)
}

// The lines of a drawing grid: every step, or every few where they would be too close.
function gridTicks({start, end}, step) {
  if (!Number.isFinite(end - start)) return []
  const every = [1, 2, 5, 10].map((first) => first * 10 ** Math.max(0, Math.floor(Math.log10((end - start) / step / 60))))
  const spacing = step * (every.find((count) => (end - start) / (count * step) <= 60) ?? every.at(-1))
  const ticks = []
  for (let count = Math.ceil(start / spacing); count * spacing <= end; count++) ticks.push(count * spacing)
  return ticks
}
