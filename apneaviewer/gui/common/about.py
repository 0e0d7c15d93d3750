"""The icon and the disclaimer, which several windows show."""

from PySide6.QtGui import QIcon

from apneaviewer.model.language import tr
from apneaviewer.model.paths import resource_path


def application_icon() -> QIcon:
    """With fixed sizes too, since X11 asks an icon which sizes it has."""
    drawing, icon = QIcon(str(resource_path("icon.svg"))), QIcon()
    for size in (16, 32, 64, 128):
        icon.addPixmap(drawing.pixmap(size))
    return icon


def disclaimer() -> str:
    return tr("apneaviewer supports a decision and is not a medical device.")
