"""The explorer's tabs."""

from structx.app.views.base import View
from structx.app.views.buckling import BucklingView
from structx.app.views.editor import EditorView
from structx.app.views.frf import FrfView
from structx.app.views.harmonic import HarmonicView
from structx.app.views.method import MethodView
from structx.app.views.modes import ModesView
from structx.app.views.moving import MovingView
from structx.app.views.random import RandomView
from structx.app.views.spectrum import SpectrumView
from structx.app.views.statics import StaticsView
from structx.app.views.sweep import SweepView
from structx.app.views.transient import TransientView

VIEWS: dict[str, type[View]] = {
    view.title: view
    for view in (
        StaticsView,
        ModesView,
        HarmonicView,
        FrfView,
        RandomView,
        TransientView,
        MovingView,
        SpectrumView,
        BucklingView,
        SweepView,
        MethodView,
        EditorView,
    )
}
