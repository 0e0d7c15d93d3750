"""What a press, drag and release of the mouse mean on the traces."""

from dataclasses import dataclass
from enum import Enum, auto

from PySide6.QtCore import QPointF

from apneaviewer.gui.state.session import Entry, Session
from apneaviewer.gui.traces.episodes import in_lane, is_prominent
from apneaviewer.gui.traces.page import Page, Row
from apneaviewer.gui.traces.polysomnogram import rows_of
from apneaviewer.model import Episode, EpisodeType, Role, Span
from apneaviewer.review import edits

_EDGE_PIXELS = 5
_LEAST_DRAG_PIXELS = 4
_MARKED_ON = {
    Role.EEG: EpisodeType.AROUSAL,
    Role.EOG: EpisodeType.AROUSAL,
    Role.CHIN: EpisodeType.AROUSAL,
    Role.LEG: EpisodeType.LEG_MOVEMENT,
}


class Grip(Enum):
    RULER = auto()
    NEW = auto()
    START = auto()
    END = auto()
    BODY = auto()


def _kind_marked_on(row: Row | None) -> EpisodeType | None:
    """What a drag on this row marks, unless that is breathing."""
    return _MARKED_ON.get(row.channel.role) if row and row.channel.role else None


def _can_be_hit(episode: Episode, page: Page, row: Row | None) -> bool:
    if not (kind := _kind_marked_on(row)):
        return is_prominent(episode)
    return episode.type is kind and (kind is EpisodeType.AROUSAL or any(row is own for own in rows_of(page, episode)))


def entry_at(page: Page, session: Session, point: QPointF) -> Entry | None:
    """In a lane, its episode; over the traces, the current scoring's. The selected one wins, then the shortest."""
    own_lane = page.lane_at(point.y())
    lane = own_lane or page.lane_named(session.current_name)
    if lane is None:
        return None
    time_s, reach_s = page.time_at(point.x()), _EDGE_PIXELS / page.pixels_per_second
    row = page.row_at(point.y())
    entries = [
        Entry(lane.scoring.name, e) for e in lane.episodes if (in_lane(e) if own_lane else _can_be_hit(e, page, row))
    ]
    entries += [Entry(lane.scoring.name, episode, near_miss=True) for episode in lane.near_misses if own_lane]
    hits = [entry for entry in entries if entry.episode.onset_s - reach_s <= time_s <= entry.episode.end_s + reach_s]
    return min(
        hits, key=lambda e: (e != session.selected, not is_prominent(e.episode), e.episode.duration_s), default=None
    )


def grip_at(page: Page, session: Session, point: QPointF, measuring: bool) -> tuple[Grip, Entry | None]:
    entry, review = entry_at(page, session, point), session.review
    lane = page.lane_at(point.y())
    in_review = review and (lane.scoring.name if lane else session.current_name) == review.scoring.name
    if measuring or not session.editable or not in_review:
        return Grip.RULER, entry
    if entry is None or entry.near_miss:
        return Grip.NEW, entry
    from_start, from_end = (abs(point.x() - page.x(t)) for t in (entry.episode.onset_s, entry.episode.end_s))
    if min(from_start, from_end) <= _EDGE_PIXELS:
        return (Grip.START if from_start < from_end else Grip.END), entry
    return Grip.BODY, entry


@dataclass
class Drag:
    session: Session
    grip: Grip
    entry: Entry | None
    pressed_x: float
    pressed_s: float
    row: Row | None = None
    span: Span | None = None
    """None until the mouse has moved far enough for this to be more than a click."""

    @property
    def _shortest_s(self) -> float:
        return edits.shortest_s(_kind_marked_on(self.row))

    def move_to(self, page: Page, x: float) -> None:
        if self.span is None and abs(x - self.pressed_x) < _LEAST_DRAG_PIXELS:
            return
        low, high = 0.0, self.session.recording.duration_s
        time_s = page.time_at(x)
        if self.entry is None or self.grip in (Grip.RULER, Grip.NEW):
            start_s, end_s = sorted(min(max(round(t, 1), low), high) for t in (self.pressed_s, time_s))
        else:
            start_s, end_s = self.entry.episode.onset_s, self.entry.episode.end_s
            moved_s = round(time_s - self.pressed_s, 1)
            if self.grip is Grip.START:
                start_s = min(max(start_s + moved_s, low), end_s - self._shortest_s)
            elif self.grip is Grip.END:
                end_s = max(min(end_s + moved_s, high), start_s + self._shortest_s)
            else:
                moved_s = min(max(moved_s, low - start_s), high - end_s)
                start_s, end_s = start_s + moved_s, end_s + moved_s
        self.span = (start_s, end_s)

    def finish(self) -> None:
        session, span = self.session, self.span
        if span is None or span[1] - span[0] < self._shortest_s - 1e-6:
            session.select(self.entry)
        elif self.grip is Grip.RULER:
            session.select_stretch(span)
        elif self.grip is Grip.NEW and self.row and (kind := _kind_marked_on(self.row)):
            session.apply(edits.add(*span, kind, self.row.channel.label if kind is EpisodeType.LEG_MOVEMENT else ""))
        elif self.grip is Grip.NEW or self.entry is None:
            session.apply(edits.add(*span, _likely_type(session, span)))
        else:
            session.apply(edits.move(self.entry.episode, *span))


def _likely_type(session: Session, span: Span) -> EpisodeType:
    """What the rules make of the stretch. A student who scores blind gets no hint."""
    measured = None if session.blind else session.measure(span)
    return measured.type if measured and measured.type.is_respiratory else EpisodeType.RESPIRATORY_EVENT
