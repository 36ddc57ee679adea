import random

from tests.book_soak import BookSoak
from tests.driving import spin
from tests.soak import Soak


def test_a_short_soak(window):
    """`./run bench soak` runs the long one, and watches memory too."""
    soak = Soak(window, seed=1)
    soak.run(100)
    assert soak.errors == []
    assert soak.checked > 0


def test_a_short_soak_of_the_book(window):
    soak = BookSoak(window, random.Random(1))
    for done in range(1, 81):
        soak.act()
        spin(done % 3 * 10)
        if done % 10 == 0:
            soak.check()
    assert soak.checked > 0
