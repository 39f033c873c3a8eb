"""The explorer's tabs."""

from structx.app.views.base import View
from structx.app.views.buckling import Buckling
from structx.app.views.editor import Editor
from structx.app.views.harmonic import Harmonic
from structx.app.views.method import Method
from structx.app.views.modes import Modes
from structx.app.views.spectrum import Spectrum
from structx.app.views.statics import Statics
from structx.app.views.sweep import Sweep
from structx.app.views.transient import Transient

VIEWS: dict[str, type[View]] = {
    view.title: view for view in (Statics, Modes, Harmonic, Transient, Spectrum, Buckling, Sweep, Method, Editor)
}
