"""Debian's Firefox, which Playwright cannot drive, through the WebDriver BiDi protocol."""

import contextlib
import itertools
import json
import re
import subprocess

from websockets.sync.client import connect


class Firefox:
    def __init__(self, socket):
        self._socket = socket
        self._ids = itertools.count()
        self.errors = []
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self.tab = self.new_tab()

    def new_tab(self):
        return self._call("browsingContext.create", type="tab")["context"]

    def _call(self, method, **params):
        self._socket.send(json.dumps({"id": next(self._ids), "method": method, "params": params}))
        while True:
            message = json.loads(self._socket.recv(60))
            if message["type"] != "event":
                break
            self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def tell(self, command, **params):
        return self._call(f"browsingContext.{command}", context=self.tab, **params)

    def open(self, path, width):
        self.tell("setViewport", viewport={"width": width, "height": 800})
        self.tell("navigate", url=path.as_uri(), wait="complete")

    def evaluate(self, expression):
        found = self._call(
            "script.evaluate",
            expression=f"(async () => JSON.stringify((await ({expression})) ?? null))()",
            target={"context": self.tab},
            awaitPromise=True,
        )
        assert found["type"] == "success", found
        return json.loads(found["result"]["value"])


@contextlib.contextmanager
def started(program, profile):
    # Or Firefox would look for its updates and settings.
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);\n')
    command = [program, "--headless", "--no-remote", "--profile", profile]
    with subprocess.Popen(
        [*command, "--remote-debugging-port=0"], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            found = (re.search(r"ws://127\.0\.0\.1:\d+", line) for line in process.stderr)
            with connect(
                f"{next(filter(None, found))[0]}/session", max_size=None, proxy=None
            ) as socket:
                yield Firefox(socket)
        finally:
            process.kill()
