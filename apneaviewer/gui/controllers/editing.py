"""The commands that correct a review, each on one key."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from apneaviewer.gui.common.actions import MenuItems, fill_menu, make_action
from apneaviewer.gui.common.form import ask_text
from apneaviewer.gui.state.session import Entry, Session
from apneaviewer.gui.state.viewport import Viewport
from apneaviewer.model import ApneaViewerError, Episode, EpisodeType, Status
from apneaviewer.model.language import tr
from apneaviewer.review import edits
from apneaviewer.review.triage import next_unreviewed

TYPE_KEYS = {
    EpisodeType.OBSTRUCTIVE_APNEA: "O",
    EpisodeType.CENTRAL_APNEA: "C",
    EpisodeType.MIXED_APNEA: "M",
    EpisodeType.APNEA: "A",
    EpisodeType.HYPOPNEA: "H",
    EpisodeType.OBSTRUCTIVE_HYPOPNEA: "Shift+O",
    EpisodeType.CENTRAL_HYPOPNEA: "Shift+C",
    EpisodeType.MIXED_HYPOPNEA: "Shift+M",
    EpisodeType.RESPIRATORY_EVENT: "E",
    EpisodeType.RERA: "R",
    EpisodeType.AROUSAL: "U",
    EpisodeType.LEG_MOVEMENT: "Shift+L",
    EpisodeType.ARTIFACT: "B",
    EpisodeType.WAKE: "W",
}
_NUDGE_S = 0.5
_NEW_STRETCH_S = 15.0
_MERGE_REACH_S = 60.0


class EditController(QObject):
    def __init__(self, owner: QWidget, session: Session, viewport: Viewport) -> None:
        super().__init__(owner)
        self._viewport = viewport
        self._owner, self._session = owner, session
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        self.cursor_s: float | None = None
        """Where the mouse was last over the traces."""
        editable = self._command_maker(lambda: session.editable)
        own = self._command_maker(lambda: session.editable and session.own_selection)
        placed = self._command_maker(lambda: session.stretch or (session.editable and session.own_selection))
        typed = self._command_maker(lambda: session.editable and session.selected_span)
        foreign = self._command_maker(lambda: session.editable and session.selected and not session.own_selection)
        self.undo = self._command_maker(lambda: session.review and session.review.undo_action)(
            tr("Undo"), self._undo, "Ctrl+Z"
        )
        self.redo = self._command_maker(lambda: session.review and session.review.redo_action)(
            tr("Redo"), self._redo, "Ctrl+Y; Ctrl+Shift+Z"
        )
        self.accept = editable(
            tr("Accept"),
            lambda: self._decide(Status.ACCEPTED),
            "Space",
            tr("Accept, and go to the next unreviewed episode"),
        )
        self.reject = own(
            tr("Reject"),
            lambda: self._decide(Status.REJECTED),
            "X",
            tr("Reject, and go to the next unreviewed episode"),
        )
        self.adopt = foreign(
            tr("Adopt"), self._adopt, "Y", tr("Copy another scoring's episode, or a near miss, into the review")
        )
        self.doubtful_first = make_action(
            owner,
            tr("Most Doubtful First"),
            self._change_order,
            "F",
            tr("Review in order of doubt instead of time"),
            checked=False,
        )
        self.type_items: MenuItems = [
            typed(kind.label, partial(self._set_type, kind), key) for kind, key in TYPE_KEYS.items()
        ]
        self.nudge_items: MenuItems = [
            placed(text, partial(self._nudge, start * _NUDGE_S, end * _NUDGE_S), keys)
            for text, start, end, keys in (
                (tr("Start Earlier"), -1, 0, "Ctrl+Left"),
                (tr("Start Later"), 1, 0, "Ctrl+Right"),
                (tr("End Earlier"), 0, -1, "Shift+Left"),
                (tr("End Later"), 0, 1, "Shift+Right"),
                (tr("Move Earlier"), -1, -1, "Alt+Left"),
                (tr("Move Later"), 1, 1, "Alt+Right"),
            )
        ]
        self.shape_items: MenuItems = [
            make_action(
                owner,
                tr("Select a Stretch"),
                self._select_stretch,
                "I; Ins",
                tr("Select a stretch in the middle of the page; a type key makes it an episode"),
            ),
            own(tr("Delete"), lambda: self._edit(edits.delete), "Del; Backspace"),
            own(tr("Split"), lambda: self._edit(self._split), "S", tr("Split at the mouse, or else in the middle")),
            own(tr("Merge with Next"), lambda: self._edit(self._merge), "J"),
            own(tr("Note…"), self._write_note, "T"),
        ]
        self.decision_items: MenuItems = [
            self.accept,
            self.reject,
            self.adopt,
            editable(tr("Next Unreviewed"), self._advance, "Shift+Space"),
            self.doubtful_first,
            editable(
                tr("Accept All Listed"),
                self._accept_listed,
                "Ctrl+Shift+A",
                tr("Accept every unreviewed episode that the table lists"),
            ),
            own(tr("Pick for the Report"), lambda: self._edit(edits.toggle_picked), "K"),
        ]
        session.selection_changed.connect(self._enable)
        self._enable()

    def uses_key(self, key: QKeySequence) -> bool:
        return any(key in action.shortcuts() for action, _ in self._conditions)

    def menu_items(self) -> MenuItems:
        """All of the commands, for an Edit menu."""
        submenus = (
            (tr("Type"), self.type_items),
            (tr("Nudge"), self.nudge_items),
        )
        menus = [fill_menu(QMenu(title, self._owner), items) for title, items in submenus]
        return [self.undo, self.redo, None, *self.decision_items, None, *self.shape_items, None, *menus]

    def _command_maker(self, condition: Callable[[], object]) -> Callable[..., QAction]:
        def make(text: str, run: Callable[[], object], keys: str, tip: str = "") -> QAction:
            action = make_action(self._owner, text, partial(self._guarded, run), keys, tip)
            self._conditions.append((action, condition))
            return action

        return make

    def _guarded(self, run: Callable[[], object]) -> None:
        try:
            run()
        except ApneaViewerError as error:
            self._session.notified.emit(str(error))

    def _enable(self) -> None:
        for action, condition in self._conditions:
            action.setEnabled(bool(condition()))
        review = self._session.review
        self.undo.setText(tr("Undo {}").format((review and review.undo_action) or "").strip())
        self.redo.setText(tr("Redo {}").format((review and review.redo_action) or "").strip())

    def _edit(self, make: Callable[[Episode], edits.Edit]) -> None:
        if episode := self._session.own_selection:
            self._session.apply(make(episode))

    def _undo(self) -> None:
        if review := self._session.review:
            self._session.change_review(review.undo, reveal=True)

    def _redo(self) -> None:
        if review := self._session.review:
            self._session.change_review(review.redo, reveal=True)

    def _decide(self, status: Status) -> None:
        """Only what is on screen can be decided on; otherwise it is brought there first."""
        session, episode = self._session, self._session.own_selection
        if episode and not episode.overlap_s(self._viewport.start_s, self._viewport.end_s) and episode.duration_s:
            session.select(session.selected, reveal=True)
            return
        self._edit(lambda episode: edits.set_status([episode], status))
        self._advance()

    def _advance(self) -> None:
        session = self._session
        assert session.review
        scoring, span = session.review.scoring, session.selected_span
        after_s = span[0] + 1e-6 if span else self._viewport.start_s
        if found := next_unreviewed(scoring, after_s, self.doubtful_first.isChecked()):
            session.set_current(scoring.name)
            session.select(Entry(scoring.name, found), reveal=True)
        else:
            session.notified.emit(tr("Every apnea and hypopnea has been reviewed."))

    def _change_order(self, doubtful_first: bool) -> None:
        if doubtful_first and self._session.editable:
            self._advance()

    def _accept_listed(self) -> None:
        session = self._session
        assert session.review
        name = session.review.scoring.name
        listed = [
            e.episode for e in (session.listed() if session.listed else ()) if e.scoring == name and not e.near_miss
        ]
        waiting = [episode for episode in listed if episode.status is Status.UNREVIEWED and episode.type.is_respiratory]
        session.apply(edits.set_status(waiting, Status.ACCEPTED))
        done = tr("{} episodes accepted. Undo takes them all back.").format(len(waiting))
        session.notified.emit(done if waiting else tr("The table lists no unreviewed episode."))

    def _adopt(self) -> None:
        if entry := self._session.selected:
            self._session.apply(edits.adopt([entry.episode]))

    def _set_type(self, kind: EpisodeType) -> None:
        session = self._session
        if episode := session.own_selection:
            same = episode.type is kind
            session.apply(edits.set_status([episode], Status.ACCEPTED) if same else edits.retype(episode, kind))
        elif span := session.selected_span:
            session.apply(edits.add(*span, kind))

    def _select_stretch(self) -> None:
        view = self._viewport
        half_s = min(_NEW_STRETCH_S, view.span_s / 2) / 2
        self._session.select_stretch((round(view.middle_s - half_s, 1), round(view.middle_s + half_s, 1)))

    def _nudge(self, start_by_s: float, end_by_s: float) -> None:
        session, span = self._session, self._session.selected_span
        assert span
        (low, high), start_s, end_s = self._viewport.limits, span[0] + start_by_s, span[1] + end_by_s
        if (start_by_s < 0 and start_s < low) or (end_by_s > 0 and end_s > high) or end_s - start_s < edits.SHORTEST_S:
            return
        if episode := session.own_selection:
            session.apply(edits.move(episode, start_s, end_s))
        else:
            session.select_stretch((start_s, end_s))

    def _split(self, episode: Episode) -> edits.Edit:
        at_s = self.cursor_s
        if at_s is None or not episode.onset_s + edits.SHORTEST_S <= at_s <= episode.end_s - edits.SHORTEST_S:
            at_s = episode.onset_s + episode.duration_s / 2
        return edits.split(episode, round(at_s, 1))

    def _merge(self, episode: Episode) -> edits.Edit:
        assert self._session.review
        for other in self._session.review.scoring.episodes:
            alike = other.type is episode.type or (other.type.is_respiratory and episode.type.is_respiratory)
            follows = other is not episode and episode.onset_s <= other.onset_s <= episode.end_s + _MERGE_REACH_S
            if alike and follows and other.status is not Status.REJECTED:
                return edits.merge(episode, other)
        raise ApneaViewerError(tr("No like episode follows within {:g} s.").format(_MERGE_REACH_S))

    def _write_note(self) -> None:
        episode = self._session.own_selection
        assert episode
        note = ask_text(self._owner, tr("Note"), tr("Note on this episode:"), episode.note, required=False)
        if note is not None and note != episode.note:
            self._session.apply(edits.set_note(episode, note))
