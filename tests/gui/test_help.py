import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument, QTextTable
from PySide6.QtTest import QTest

from gui.help.pages import CONTENTS, fragments_of
from gui.theme import DARK, LIGHT
from tests.driving import spin, wait_until

ROOT = Path(__file__).parents[2]
Key, Modifier = Qt.Key, Qt.KeyboardModifier


@pytest.fixture
def manual(window):
    wait_until(window.isActiveWindow)
    QTest.keyClick(window.windowHandle(), Key.Key_F1)
    wait_until(window.help.isActiveWindow)
    return window.help


def styles(reader):
    return [part.charFormat() for part in fragments_of(reader.document())]


def test_f1_opens_the_guide_with_its_tables_and_pictures_fitted(manual):
    reader, document = manual.reader, manual.reader.document()
    assert reader.toPlainText().startswith("Guide\n")
    assert any(isinstance(frame, QTextTable) for frame in document.rootFrame().childFrames())
    names = [style.toImageFormat().name() for style in styles(reader) if style.isImageFormat()]
    assert names == re.findall(r"!\[.*\]\((.*)\)", (ROOT / "docs" / "guide.md").read_text("utf-8"))
    manual.resize(700, 500)
    spin(10)
    for name in names:
        picture = document.resource(QTextDocument.ResourceType.ImageResource, QUrl(name))
        assert 300 < picture.width() < reader.viewport().width()
    assert reader.horizontalScrollBar().maximum() == 0


def test_every_link_opens_its_page_at_its_heading(manual):
    reader, followed = manual.reader, set()
    for page in CONTENTS:
        manual.open(page)
        for link in [QUrl(style.anchorHref()) for style in styles(reader) if style.isAnchor()]:
            if link in followed:
                continue
            reader.anchorClicked.emit(link)
            assert reader.page == link.path()
            assert "Not in the manual" not in reader.toPlainText()
            if link.fragment():
                assert reader.textCursor().block().text().lower() == link.fragment().replace(
                    "-", " "
                )
                assert reader.viewport().rect().contains(reader.cursorRect())
            manual.back.click()
            assert reader.page == page
            followed.add(link)
    assert len(followed) > 10


def test_the_keyboard_follows_links_finds_across_pages_and_closes(manual):
    reader, keys = manual.reader, manual.windowHandle()
    for key in (Key.Key_Tab, Key.Key_Return):
        QTest.keyClick(keys, key)
    assert reader.page == "books.md"
    QTest.keyClick(keys, Key.Key_Left, Modifier.AltModifier)
    assert reader.page == "guide.md"
    QTest.keyClick(keys, Key.Key_F, Modifier.ControlModifier)
    assert manual.search.hasFocus()
    QTest.keyClicks(manual.search, "no forecast")
    assert (reader.page, reader.textCursor().selectedText()) == ("glossary.md", "no forecast")
    assert manual.contents.currentItem().text() == "Glossary"
    QTest.keyClick(keys, Key.Key_Return)
    assert (reader.textCursor().selectedText(), manual.outcome.text()) == ("no forecast", "")
    QTest.keyClicks(manual.search, "zz")
    assert manual.outcome.text() == "Not found"
    QTest.keyClick(keys, Key.Key_Escape)
    assert not manual.isVisible()


def test_it_follows_the_theme_and_closes_with_the_window(window, manual):
    for theme in (DARK, LIGHT):
        window.set_theme(theme)
        links = [style for style in styles(manual.reader) if style.isAnchor()]
        assert {style.foreground().color().name() for style in links} == {theme.accent}
        assert manual.reader.viewport().grab().toImage().pixelColor(2, 2).name() == theme.paper
    window.close()
    assert not manual.isVisible()


def test_a_built_package_carries_the_manual_and_the_style(tmp_path):
    source, built = tmp_path / "source", tmp_path / "built"
    left_out = shutil.ignore_patterns(".*", "__pycache__", "tests", "build")
    shutil.copytree(ROOT, source, ignore=left_out)
    build = [sys.executable, "setup.py", "--quiet", "build_py", "--build-lib", built]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    ask = [sys.executable, "-c", "import resources; print(resources.MANUAL)"]
    manual = Path(subprocess.check_output(ask, cwd=built, text=True).strip())
    assert manual.is_relative_to(built)
    for folder, copy in ((ROOT / "docs", manual), (ROOT / "resources", built / "resources")):
        files = [path for path in folder.rglob("*.*") if path.suffix not in (".py", ".pyc")]
        assert [path for path in files if not (copy / path.relative_to(folder)).exists()] == []
