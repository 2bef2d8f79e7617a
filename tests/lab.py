"""A JupyterLab on loopback, in a real browser. Shared by the tests and the explorer's benchmark."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
PICTURE = "img.widget-image"
ERRORS = ".jp-OutputArea-output[data-mime-type='application/vnd.jupyter.stderr'], .mocourse-error"
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def lacking(reason):
    (pytest.fail if os.environ.get("MOCOURSE_REQUIRE_BROWSER") else pytest.skip)(reason)


@contextmanager
def browser_page(width=1400):
    from playwright.sync_api import sync_playwright

    if not CHROMIUM:
        lacking("no Chromium found: put chromium on PATH, or set CHROMIUM to a Chrome executable")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": width, "height": 1000})
        page.set_default_timeout(90_000)
        yield page


class Lab:
    def __init__(self, page, address):
        self.page, self._address = page, address

    def open(self, name=None):
        """Open a notebook by itself, or else the server's address. Return the notebook that is shown."""
        self.page.goto(
            self._address.format(f"lab/tree/{name}") + "&reset" if name else self._address.format("")
        )
        self.page.wait_for_selector(".jp-Notebook .jp-Cell")
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
        )
        return self.page.evaluate("window.jupyterapp.shell.currentWidget.context.path")

    def run_all(self):
        self.page.evaluate(
            "async () => { await window.jupyterapp.commands.execute('notebook:run-all-cells') }"
        )

    def shut_kernel_down(self):
        self.page.evaluate("() => window.jupyterapp.serviceManager.sessions.shutdownAll()")

    def handle(self, index=0):
        handle = self.page.locator(".noUi-handle").nth(index)
        handle.scroll_into_view_if_needed()
        handle.focus()
        return handle


def private_home(folder):
    """Return an environment in which Jupyter keeps its settings inside this folder."""
    places = ["JUPYTER_CONFIG_DIR", "JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    return os.environ | {name: str(folder / ".home" / name) for name in places}


@contextmanager
def running_lab(folder, command=(sys.executable, "-m", "jupyterlab")):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    settings = {
        # Render every cell, also off screen, so that no error can hide there.
        "JUPYTERLAB_SETTINGS_DIR/@jupyterlab/notebook-extension/tracker.jupyterlab-settings": {
            "windowingMode": "none"
        },
        "JUPYTERLAB_SETTINGS_DIR/@jupyterlab/apputils-extension/notification.jupyterlab-settings": {
            "fetchNews": "false"
        },
        "JUPYTER_CONFIG_DIR/jupyter_server_config.json": {
            "ServerApp": {"ip": "127.0.0.1", "port": port, "allow_root": True, "open_browser": False},
            "IdentityProvider": {"token": token},
            "LabApp": {
                "open_browser": False,
                "expose_app_in_browser": True,
                "news_url": None,
                "extension_manager": "readonly",
                "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
            },
        },
    }
    for name, content in settings.items():
        (path := folder / ".home" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(content))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with browser_page() as page:
        server = subprocess.Popen(command, cwd=folder, env=private_home(folder), **quiet)
        try:
            _wait_for(port)
            yield Lab(page, f"http://127.0.0.1:{port}/{{}}?token={token}")
        finally:
            server.terminate()
            server.wait(60)


def _wait_for(port):
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError("JupyterLab did not start")
