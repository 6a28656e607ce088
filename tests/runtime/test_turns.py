import threading
from types import SimpleNamespace

from caretier.runtime.calls import Turns


def test_a_call_that_asks_again_goes_behind_one_that_waits():
    def small_call():
        # A waiting call is asked whether it is still wanted.
        with turns.take(SimpleNamespace(is_active=lambda: waiting.set() or True)):
            order.append("small")

    turns, order, waiting = Turns(1), [], threading.Event()
    other, context = threading.Thread(target=small_call), SimpleNamespace(is_active=lambda: True)
    with turns.take(context):
        other.start()
        assert waiting.wait(30)
    with turns.take(context):
        order.append("large")
    other.join()
    assert order == ["small", "large"]
