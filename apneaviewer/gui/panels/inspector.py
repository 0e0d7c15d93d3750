"""The evidence for the selected episode, or against an episode in the selected stretch."""

from html import escape

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QTextBrowser, QWidget

from apneaviewer.gui.state.session import Entry, Session
from apneaviewer.model import Episode, EpisodeType, Span, Status
from apneaviewer.model.clock import format_duration, format_time
from apneaviewer.model.language import tr
from apneaviewer.model.palette import EPISODE_COLORS
from apneaviewer.review.triage import is_doubtful, rule_flags


def _paragraph(markup: str) -> str:
    return f'<p style="margin: 0 0 5px 0">{markup}</p>' if markup else ""


class Inspector(QTextBrowser):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.setAccessibleName(tr("Evidence"))
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setOpenLinks(False)
        self.document().setDocumentMargin(8)
        session.selection_changed.connect(self.refresh)
        session.scorings_changed.connect(self._refresh_if_idle)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.refresh()

    def _refresh_if_idle(self) -> None:
        if not self._session.selected_span:
            self.refresh()

    def refresh(self) -> None:
        session = self._session
        if session.selected:
            parts = self._episode(session.selected)
        elif session.stretch:
            parts = self._stretch(session.stretch)
        else:
            parts = self._scoring()
        self.setHtml("".join(map(_paragraph, parts)))

    def _faint(self, text: str) -> str:
        return (
            f'<span style="color: {self.palette().placeholderText().color().name()}">{escape(text)}</span>'
            if text
            else ""
        )

    def _scoring(self) -> list[str]:
        session, scoring = self._session, self._session.current
        parts = []
        if scoring:
            parts.append(f"<b>{escape(scoring.name)}</b>")
            if scoring.provenance:
                parts.append(escape(tr("Scored from {}.").format(", ".join(scoring.provenance.channels.values()))))
            parts += map(escape, scoring.notes)
        if session.editable:
            hint = tr("Space accepts and moves on, X rejects, a drag adds an episode. Press ? for every key.")
        else:
            hint = tr("Click an episode, or press ↓, for its evidence. Drag over a trace to ask “why not here?”.")
        return [*parts, self._faint(hint)]

    def _evidence(self, measured: Episode | None, lead: str = "") -> list[str]:
        if not measured or not measured.evidence or self._session.blind:
            return []
        findings = "<br>".join(f"• {escape(finding)}" for finding in measured.evidence.findings)
        return [f"{self._faint(lead)} {escape(measured.evidence.verdict)}", findings]

    def _stretch(self, span: Span) -> list[str]:
        session, measured = self._session, self._session.measure(span)
        meets_rule = measured and measured.type is not EpisodeType.OTHER
        title = tr("This stretch") if meets_rule or session.blind else tr("Why not here?")
        when = f"{format_time(span[0], session.recording.clock)}, {span[1] - span[0]:.1f} s"
        hint = tr("A type key (O, C, M, H …) makes it an episode.") if session.editable else ""
        return [f"<b>{escape(title)}</b> {self._faint(when)}", *self._evidence(measured), self._faint(hint)]

    def _episode(self, entry: Entry) -> list[str]:
        session, episode = self._session, entry.episode
        length = format_duration(episode.duration_s)
        title = (tr("Near miss: {}, {}") if entry.near_miss else "{}, {}").format(episode.title, length)
        facts = [format_time(episode.onset_s, session.recording.clock), entry.scoring]
        if episode.confidence is not None and not entry.near_miss:
            sure = tr("doubtful, {:.0f} % sure") if is_doubtful(episode) else tr("{:.0f} % sure")
            facts.append(sure.format(100 * episode.confidence))
        facts += [tr("accepted")] * (episode.status is Status.ACCEPTED) + [tr("rejected")] * (
            episode.status is Status.REJECTED
        )
        facts += [tr("picked for the report")] * episode.picked + [episode.channel] * bool(episode.channel)
        hypnogram = session.study.counted_by(session.current)
        if episode.counts and hypnogram and not hypnogram.touches_sleep(episode.onset_s, episode.end_s):
            facts.append(tr("not in sleep, so not counted"))
        swatch = f'<span style="color: {EPISODE_COLORS[episode.type]}">■</span>'
        parts = [f"{swatch} <b>{escape(title)}</b><br>{self._faint(' · '.join(facts))}"]
        if session.review and session.own_selection and not session.blind:
            parts += [f"⚑ <b>{escape(flag)}</b>" for flag in rule_flags(episode, session.review.scoring)]
        parts.append(f"✎ <i>{escape(episode.note)}</i>" if episode.note else "")
        if episode.evidence:
            parts += self._evidence(episode)
        elif episode.type.is_respiratory or episode.type is EpisodeType.RERA:
            measured = session.measure((episode.onset_s, episode.end_s))
            shares_dip = measured and (measured.desaturation or 0) - (episode.desaturation or 0) >= 1
            lead = tr("A neighbor has the dip in SpO2. Were it alone:") if shares_dip else tr("By the rules:")
            parts += self._evidence(measured, lead)
        if session.editable and not session.own_selection:
            parts.append(self._faint(tr("Y adopts it into the review.")))
        elif not session.review:
            parts.append(self._faint(tr("To correct it, start a review (Ctrl+R).")))
        return parts
