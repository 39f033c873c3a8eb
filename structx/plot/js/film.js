// A mode that swings, or a history that plays. A history can be paused and scrubbed.

const FRAMES_UNTIL_GONE = 600 // for which the figure may be off the page before its clock stops

function showFrame({view, film, caption, sources}, frame) {
  const {weights, captions} = film.data
  if (live(view).weights === weights[frame]) return
  live(view).weights = weights[frame]
  setHere(caption, {text: captions[frame]})
  for (const source of sources) if (source.data.x0) projectAnew(source)
}

function play(canvas) {
  const {view, film, figure, caption, pause, scrubber} = canvas
  const state = live(view)
  if (state.playing) return
  state.playing = true
  let missing = 0
  let before
  const tick = (now) => {
    const count = film.data.weights.length
    const element = Bokeh.index.find_one_by_id(figure.id)?.el
    missing = element?.isConnected ? 0 : missing + 1
    if (missing > FRAMES_UNTIL_GONE || !count) {
      Object.assign(state, {playing: false, weights: []})
      return setHere(caption, {text: ""})
    }
    const isHistory = settings(view).scrubs
    if (!(isHistory && pause.active)) {
      state.share = ((state.share ?? 0) + (now - (before ?? now)) / 1000 / settings(view).seconds) % 1
      const isOnPage = Bokeh.index.find_one_by_id(scrubber.id)?.el.offsetWidth
      if (isHistory && isOnPage) setHere(scrubber, {value: (state.scrubbed = state.share)})
    }
    before = now
    if (element?.offsetWidth) showFrame(canvas, Math.min(count - 1, Math.floor((state.share ?? 0) * count)))
    requestAnimationFrame(tick)
  }
  requestAnimationFrame(tick)
}

// The film moves the scrubber too. Only the user's move pauses it.
function scrub({view, pause, scrubber}) {
  if (scrubber.value === live(view).scrubbed) return
  live(view).share = scrubber.value
  setHere(pause, {active: true})
}

function showPaused({pause}) {
  setHere(pause, {label: pause.active ? "Play" : "Pause"})
}
