"""Runs the Python example with one fault put in: inject.py FAULT PROGRAM.json

Where a fault shows only in some schedules, a thread is held back until it must.
"""

import pathlib
import sys
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[3] / "examples" / "python"))

import run
from runtime import Actor


def replace(method):
    """Puts a function in place of the actor's method of that name. It is given the real one."""
    real = getattr(Actor, method.__name__)
    setattr(Actor, method.__name__, lambda actor, *arguments: method(real, actor, *arguments))


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "the program does not suit this fault"
        time.sleep(0.001)


def drop_early_message():
    @replace
    def deliver(real, actor, endpoint, sender, message):
        if endpoint.handler.form["from"] == sender:
            real(actor, endpoint, sender, message)


def reorder_channel():
    @replace
    def deliver(_, actor, endpoint, sender, message):
        endpoint.inbox[sender].appendleft(message)


def deliver_to_wrong_session():
    """The server's replies in its two sessions change places."""
    held = []

    @replace
    def post(real, actor, method, *arguments):
        if method != actor.deliver or arguments[1] != "Server":
            return real(actor, method, *arguments)
        held.append(arguments)
        if len(held) == 2:
            for (endpoint, sender, _), (_, _, message) in zip(held, reversed(held)):
                real(endpoint.actor, endpoint.actor.deliver, endpoint, sender, message)


def run_handler_twice():
    @replace
    def handle(real, actor, endpoint, *arguments):
        real(actor, endpoint, *arguments)
        real(actor, endpoint, *arguments)


def lose_state_update():
    @replace
    def handle(real, actor, *arguments):
        stale = actor.state
        real(actor, *arguments)
        actor.state = stale


def fail_with_message_queued():
    """It asks whether the sender is alive before it looks for a message."""

    @replace
    def react(real, actor, endpoint):
        if endpoint.handler is None:
            return False
        sender = endpoint.peers[endpoint.handler.form["from"]].actor
        wait_until(lambda: not sender.alive)
        actor.recover(endpoint)
        return True


def keep_crash_quiet():
    @replace
    def tell_peers(*_):
        pass


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    run.main(sys.argv[2])
