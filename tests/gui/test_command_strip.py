"""The everyday commands stay in sight, wherever the desktop puts the menus."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenuBar

from tests.driving import settle


@pytest.mark.parametrize("native", [False, True])
def test_the_buttons_work_with_or_without_a_menu_bar(open_window, monkeypatch, native):
    monkeypatch.setattr(QMenuBar, "isNativeMenuBar", lambda _bar: native)
    window = open_window()
    window.menuBar().setVisible(not native)
    settle(window)
    buttons = [*window.workspaces.buttons.values(), *window.strip.buttons.values()]
    for button in buttons:
        assert window.childAt(button.mapTo(window, button.rect().center())) is button
    assert (window.width(), window.height()) == (1366, 740)
    assert window.centralWidget().y() < 2 * window.strip.height()
    QTest.mouseClick(window.strip.buttons["book.add_contract"], Qt.MouseButton.LeftButton)
    settle(window)
    QTest.mouseClick(window.workspaces.buttons["Book"], Qt.MouseButton.LeftButton)
    assert (window.workspaces.in_book, len(window.book.editor.ledger)) == (True, 1)
    assert all(button.isVisible() for button in buttons)
