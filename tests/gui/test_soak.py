from tests.soak import Soak


def test_a_short_soak(window):
    """`./run bench soak` runs the long one, and watches memory too."""
    soak = Soak(window, seed=1)
    soak.run(150)
    assert soak.errors == []
    assert soak.checked > 0
