"""One instrument's conversation and captures, on a clock that the test moves."""

from suyuan_agent.captures import Captures
from suyuan_agent.conversation import Conversation, longest_gap
from suyuan_agent.drivers import Decoder
from suyuan_agent.protocol import Capture, Mode


class Rig:
    def __init__(self, driver="mt-sics", *, joined=True, **options):
        decoder = Decoder(driver, options)
        self.now, self.requests, self.results, self.progress, self.shown = 0.0, [], {}, [], []
        self.conversation = Conversation(decoder, self.requests.append, self.now)
        self.captures = Captures(decoder.channels, longest_gap(decoder), self.finish, self.progress.append)
        if joined:
            self.wait(0.3)

    def finish(self, capture, result):
        assert capture not in self.results
        self.results[capture] = result

    @property
    def state(self):
        return self.conversation.notice.state

    def wait(self, seconds):
        for _ in range(round(seconds * 100)):
            self.now = round(self.now + 0.01, 2)
            self.pass_on(self.conversation.step(self.now, wait_for_print=self.captures.wait_for_print))
            self.captures.expire(self.now, self.state, self.conversation.notice.detail)

    def hear(self, data):
        self.pass_on(self.conversation.receive(data, self.now))

    def weigh(self, value, flag="S", unit="g", then=0.1):
        self.hear(f"S {flag} {value:>10} {unit}\r\n".encode())
        self.wait(then)

    def pass_on(self, heard):
        self.captures.note_hold_up(self.conversation.held_up)
        for frame in heard:
            self.shown += [reading.value for reading in frame.sample.readings[:1]]
            self.captures.offer(frame.sample, frame.notice)

    def capture(self, name="c", mode=Mode.STABLE, **fields):
        self.captures.add(Capture(name, "1", mode, **fields), self.now)

    def values(self, name="c"):
        return [reading.value for reading in self.results[name].readings]

    def cause(self, name="c"):
        return self.results[name].failure.cause


def listening(driver="mt-sics", **options):
    return Rig(driver, poll_seconds="0", **options)
